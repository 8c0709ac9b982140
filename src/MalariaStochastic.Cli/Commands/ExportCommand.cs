using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Formats.Sbml.Export;

namespace MalariaStochastic.Cli.Commands;

internal static class ExportCommand
{
    public static Command Bind(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "The SBML file to create. It must not exist yet." };
        var command = new Command("export", "Write a scenario as SBML Level 3, for other programs.") { file };
        var options = new ScenarioOptions();
        options.AddTo(command);
        command.SetAction(parsed =>
        {
            Scenario scenario = options.Load(parsed);
            string path = parsed.GetRequiredValue(file);
            if (Path.GetExtension(path).Equals(".toml", StringComparison.OrdinalIgnoreCase))
            {
                throw new ScenarioException(
                    $"'export' writes SBML, which ends in .xml. "
                        + $"To write '{path}' as a scenario file, use 'malaria new'."
                );
            }

            NewFile.Create(path, SbmlWriter.Write(scenario));
            foreach (string warning in scenario.Warnings.Concat(SbmlWriter.Losses(scenario.Model)))
            {
                terminal.Warn(warning);
            }

            terminal.Say($"Wrote {path}.");
            return ExitCode.Done;
        });
        return command;
    }
}
