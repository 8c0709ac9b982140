namespace MalariaStochastic.Cli.Explore;

/// <summary>How much a page may ask of the program.</summary>
internal sealed record ExploreLimits
{
    /// <summary>The pages that may be open at once. Each has one run and one diagram under way at most.</summary>
    public int Pages { get; init; } = 4;

    /// <summary>The size of one request, and so of the text that can be edited.</summary>
    public int RequestBytes { get; init; } = 1 << 20;

    public int Replicates { get; init; } = 100_000;

    /// <summary>Output times multiplied by compartments.</summary>
    public int Rows { get; init; } = 250_000;

    /// <summary>How long one run or one diagram may take.</summary>
    public TimeSpan Time { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>With more threads, merging their statistics would delay the first picture.</summary>
    public int Threads { get; init; } = Math.Min(Environment.ProcessorCount, 8);
}
