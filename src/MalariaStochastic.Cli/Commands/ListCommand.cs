using System.CommandLine;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Cli.Commands;

internal static class ListCommand
{
    public static Command Bind(Terminal terminal)
    {
        var command = new Command("list", "List the built-in scenarios.");
        command.SetAction(_ =>
        {
            IEnumerable<string[]> rows = BuiltInScenarios.Names.Select(name => new[] { name, Title(name) });
            foreach (string line in TextTable.Lines(rows))
            {
                terminal.Say(line);
            }

            return ExitCode.Done;
        });
        return command;
    }

    // Not by name alone, as a file in the current folder could then stand in for the built-in.
    private static string Title(string name) =>
        ScenarioLoader.Load(new(BuiltInScenarios.Find(name)!, IsBuiltIn: true), name).Model.Title;
}
