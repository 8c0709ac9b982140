using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Reports.Latex;

namespace MalariaStochastic.Cli.Commands;

internal static class ExportCommand
{
    public static Command Bind(Terminal terminal)
    {
        var file = new Argument<string>("FILE")
        {
            Description = "The file to create: .xml or .sbml, .tex or .toml. It must not exist yet.",
        };
        var command = new Command("export", "Write a scenario as SBML, as LaTeX or as one scenario file.") { file };
        var options = new ScenarioOptions();
        options.AddTo(command);
        command.SetAction(parsed =>
        {
            Scenario scenario = Interruptible.Run(ScenarioOptions.Reading, terminal, () => options.Load(parsed));
            string path = parsed.GetRequiredValue(file);
            (string text, IEnumerable<string> warnings) = Interruptible.Run("Converting", terminal, () =>
                Convert(scenario, path)
            );
            NewFile.Create(path, text);
            foreach (string warning in scenario.Warnings.Concat(warnings))
            {
                terminal.Warn(warning);
            }

            terminal.Say($"Wrote {path}.");
            return ExitCode.Done;
        });
        return command;
    }

    private static (string Text, IEnumerable<string> Warnings) Convert(Scenario scenario, string path)
    {
        switch (Path.GetExtension(path).ToUpperInvariant())
        {
            case ".TEX":
                var document = LatexExport.Of(scenario);
                return (document.Text, document.Warnings);
            case ".TOML":
                return (NewCommand.Readable(ScenarioWriter.Write(scenario), scenario.Name), []);
            case ".XML" or ".SBML":
                return (SbmlWriter.Write(scenario), SbmlWriter.Losses(scenario.Model));
            default:
                string guess = $"'{path}' does not end in .xml, .sbml, .tex or .toml, so it is written as SBML.";
                return (SbmlWriter.Write(scenario), [guess, .. SbmlWriter.Losses(scenario.Model)]);
        }
    }
}
