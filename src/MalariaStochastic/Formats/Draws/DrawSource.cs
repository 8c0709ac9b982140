namespace MalariaStochastic.Formats.Draws;

/// <summary>A file of draws or a fit's states as they were read, in a form that needs no other file.</summary>
/// <param name="Name">The CSV file, for messages.</param>
/// <param name="Csv">Its text.</param>
/// <param name="Fit">The JSON of a <see cref="FitDescription"/>, if it is from a fit.</param>
internal sealed record DrawSource(string Name, string Csv, string? Fit)
{
    /// <param name="path">A CSV file, or the output folder of a fit.</param>
    /// <param name="summaryFile">The name of the summary in such a folder.</param>
    public static DrawSource Open(string path, string summaryFile)
    {
        if (!Directory.Exists(path))
        {
            return new(path, InputFile.Read(path).Text, null);
        }

        string summary = Path.Combine(path, summaryFile);
        if (!File.Exists(summary) || FitDescription.FindIn(InputFile.Read(summary)) is not { } description)
        {
            throw new ScenarioException(
                $"'{path}' holds no draws. Name the output folder of a finished fit by MCMC, or a CSV file."
            );
        }

        string states = Path.Combine(path, FitDescription.StatesFile);
        return new(states, InputFile.Read(states).Text, description);
    }
}
