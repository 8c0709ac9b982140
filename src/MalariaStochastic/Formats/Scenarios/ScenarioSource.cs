using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>A scenario's text and where it came from.</summary>
internal sealed record ScenarioSource(SourceText Text, bool IsBuiltIn = false)
{
    /// <summary>The built-in name, or the file's name without its extension.</summary>
    public string Name => IsBuiltIn ? Text.Name : Path.GetFileNameWithoutExtension(Text.Name);

    /// <summary>No TOML document can start with an angle bracket.</summary>
    public bool IsXml => Text.Text.AsSpan().TrimStart().StartsWith('<');

    /// <summary>Finds a file, or else a built-in scenario.</summary>
    public static ScenarioSource Open(string pathOrName) => Open(pathOrName, pathOrName, null);

    /// <summary>Finds the scenario that this one extends. No file can stand in for the base of a built-in.</summary>
    public ScenarioSource OpenBase(string pathOrName, SourceSpan namedAt) =>
        Open(IsBuiltIn ? "" : InputFile.Beside(Text, pathOrName), pathOrName, namedAt);

    private static ScenarioSource Open(string path, string name, SourceSpan? namedAt)
    {
        // An error must not tell whether a forbidden file exists.
        bool isForbidden = namedAt?.Source.Guard?.Refusal(path) is not null;
        if ((isForbidden || !File.Exists(path)) && BuiltInScenarios.Find(name) is { } builtIn)
        {
            return new(builtIn, IsBuiltIn: true);
        }

        if (isForbidden || Path.Exists(path))
        {
            return new(InputFile.Read(path, namedAt));
        }

        bool lacksExtension = namedAt?.Source.Guard?.Refusal(path + ".toml") is null && File.Exists(path + ".toml");
        string hint = lacksExtension
            ? $" Did you mean '{name}.toml'?"
            : Spelling.Hint(Path.GetFileNameWithoutExtension(name), BuiltInScenarios.Names);
        string advice = hint.Length > 0 ? hint : " 'malaria list' shows the built-ins.";
        throw new ScenarioException(
            $"there is no file '{path}', and no built-in scenario has that name.{advice}",
            namedAt
        );
    }
}
