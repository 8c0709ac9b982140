using System.Diagnostics;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Cli;

/// <summary>
/// Explains a lack of memory that <see cref="MemoryBudget"/> did not foresee. The code that was running tells what was
/// growing, and so what would help.
/// </summary>
internal static class LackOfMemory
{
    // The first that is anywhere in the stack applies, so the methods come before the engines and tallies they use.
    private static readonly (string Namespace, string Advice)[] Causes =
    [
        ("Formats", "It was reading or writing a scenario or its data. Make the arrays or the tables smaller."),
        ("Extinction.Master", "It held the states of the master equation. Choose another --method."),
        ("Extinction.Splitting", "It held the paths of splitting. Use fewer --replicates, or another --method."),
        ("Extinction.Branching", "It was solving the branching process. Choose another --method."),
        ("Inference", "It held particles and draws. Use fewer --particles or --threads."),
        ("Ensembles.Statistics", "It held the statistics of the runs. Raise --every, or use fewer --threads."),
        ("Engines.Agents", "It held the individuals. Use fewer --threads, a smaller population or --engine tau."),
        ("Analysis", "It was finding R0 or equilibria. Use fewer compartments, or couple fewer of them."),
        ("Reports", "It was writing the results. Use --no-report, or raise --every."),
    ];

    public static string Describe(Exception fault) =>
        Describe(new StackTrace(fault).GetFrames().Select(frame => frame.GetMethod()?.DeclaringType?.Namespace));

    /// <param name="namespaces">Those of the methods that were running.</param>
    public static string Describe(IEnumerable<string?> namespaces)
    {
        string[] running = [.. namespaces.OfType<string>()];
        string advice = Causes
            .Where(cause => running.Any(name => IsWithin(name, cause.Namespace)))
            .Select(cause => cause.Advice)
            .FirstOrDefault("Use fewer --threads, a smaller model or a machine with more.");
        return $"out of memory, of which there is {MemoryBudget.Spell(MemoryBudget.OfProcess().Bytes)}. {advice}";
    }

    private static bool IsWithin(string name, string folder) =>
        name.StartsWith($"{nameof(MalariaStochastic)}.{folder}", StringComparison.Ordinal);
}
