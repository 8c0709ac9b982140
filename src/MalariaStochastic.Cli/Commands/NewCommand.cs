using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats;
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
        Option<bool> expand = OptionValues.DeclareFlag(
            "--expand",
            "Write every element of each array on its own line."
        );
        command.Add(expand);
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(file);
            if (Path.GetExtension(path).ToUpperInvariant() is ".XML" or ".SBML" or ".TEX")
            {
                throw new ScenarioException(
                    $"'new' writes a scenario file, which ends in .toml. To write '{path}' as SBML or LaTeX, "
                        + "use 'malaria export'."
                );
            }

            var source = ScenarioSource.Open(parsed.GetRequiredValue(name));
            bool isAsWritten = source.IsBuiltIn && !parsed.GetValue(expand);
            SourceText[] data = isAsWritten ? MissingData(source, path) : [];
            NewFile.Create(path, Text(source, parsed.GetValue(expand), terminal));
            foreach (SourceText table in data)
            {
                NewFile.Create(table.Name, table.Text);
                terminal.Say($"Wrote {table.Name}, the data that it reads.");
            }

            terminal.Say($"Wrote {path}. Edit it, then try: {CommandText.Join(["malaria", "run", path])}");
            return ExitCode.Done;
        });
        return command;
    }

    /// <summary>A built-in's data files that are not yet beside the new scenario, each under its path there.</summary>
    private static SourceText[] MissingData(ScenarioSource builtIn, string path)
    {
        List<SourceText> missing = [];
        foreach (SourceText data in BuiltInScenarios.DataFilesOf(builtIn.Text))
        {
            string beside = Path.Combine(Path.GetDirectoryName(path) ?? "", data.Name);
            if (!Path.Exists(beside))
            {
                missing.Add(data with { Name = beside });
            }
            else if (InputFile.Read(beside).Text != data.Text)
            {
                throw new ScenarioException(
                    $"'{beside}' already exists with other data, and is left as it is. Choose another folder."
                );
            }
        }

        return [.. missing];
    }

    /// <summary>Refuses a scenario that is past a limit now that its tables and bases are written out.</summary>
    public static string Readable(string text, string name)
    {
        _ = Scenario.Parse(text, $"{name} (written out)");
        return text;
    }

    // A built-in keeps its comments. A file is written out in full, as the paths in it may not hold from the new
    // folder.
    private static string Text(ScenarioSource source, bool expand, Terminal terminal)
    {
        if (source.IsBuiltIn && !expand)
        {
            return source.Text.Text;
        }

        Scenario scenario = Interruptible.Run(ScenarioOptions.Reading, terminal, () =>
            ScenarioLoader.Load(source, source.Name)
        );
        foreach (string warning in scenario.Warnings)
        {
            terminal.Warn(warning);
        }

        return Interruptible.Run("Converting", terminal, () =>
            Readable(expand ? ScenarioWriter.WriteFlat(scenario) : ScenarioWriter.Write(scenario), source.Name)
        );
    }
}
