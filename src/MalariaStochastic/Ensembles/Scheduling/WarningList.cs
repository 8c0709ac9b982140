using System.Collections.Immutable;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Collects a study's warnings for its result, and passes each new one to the listener at once.</summary>
internal sealed class WarningList(Workload work)
{
    private readonly List<string> warnings = [];

    /// <param name="warning">A sentence that starts in lower case. Null and repeats are ignored.</param>
    public void Add(string? warning)
    {
        if (warning is null || warnings.Contains(warning))
        {
            return;
        }

        warnings.Add(warning);
        work.Listener?.Warn(warning);
    }

    public void AddRange(IEnumerable<string> more)
    {
        foreach (string warning in more)
        {
            Add(warning);
        }
    }

    public ImmutableArray<string> ToImmutable() => [.. warnings];
}
