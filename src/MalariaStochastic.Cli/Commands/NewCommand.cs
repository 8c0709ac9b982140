using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Cli.Commands;

internal static class NewCommand
{
    public static Command Bind(Terminal terminal)
    {
        var name = new Argument<string>("NAME")
        {
            Description = "A built-in name from 'malaria list', or an SBML or scenario file.",
        };
        var file = new Argument<string>("FILE") { Description = "The scenario file to create. It must not exist yet." };
        var command = new Command("new", "Start a scenario file from a built-in, or from an SBML file.") { name, file };
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(file);
            if (Path.GetExtension(path).ToUpperInvariant() is ".XML" or ".SBML")
            {
                throw new ScenarioException(
                    $"'new' writes a scenario file, which ends in .toml. To write '{path}' as SBML, use 'malaria export'."
                );
            }

            NewFile.Create(path, Text(ScenarioSource.Open(parsed.GetRequiredValue(name)), terminal));
            terminal.Say($"Wrote {path}. Edit it, then try: {CommandText.Join(["malaria", "run", path])}");
            return ExitCode.Done;
        });
        return command;
    }

    // A built-in keeps its comments. A file is written out in full, as the paths in it may not hold from the new folder.
    private static string Text(ScenarioSource source, Terminal terminal)
    {
        if (source.IsBuiltIn)
        {
            return source.Text.Text;
        }

        Scenario scenario = ScenarioLoader.Load(source, source.Name);
        foreach (string warning in scenario.Warnings)
        {
            terminal.Warn(warning);
        }

        string text = ScenarioWriter.Write(scenario);

        // With its tables and bases written out, it may be past a limit that each of them kept.
        _ = Scenario.Parse(text, $"{source.Name} (written out)");
        return text;
    }
}
