namespace MalariaStochastic.Engines.Agents.Tracing;

/// <summary>An infection in a <see cref="TransmissionTree"/>.</summary>
/// <param name="Infection">Whose it is, and when it began.</param>
/// <param name="Compartment">Where it began.</param>
/// <param name="Parent">The index of the case that caused it, which is an earlier one, or -1.</param>
internal readonly record struct Case(Infection Infection, int Compartment, int Parent)
{
    /// <summary>Infinite if the individual was still infected when observation ended.</summary>
    public double End { get; init; } = double.PositiveInfinity;
}

/// <summary>
/// Who infected whom in one replicate. To bound its memory it stops observing at a number of infections.
/// </summary>
internal sealed class TransmissionTree(double horizon, int maxInfections = 50_000) : ITraceObserver
{
    // Introduced infections are in no statistic, so it is enough to keep those that a figure could show.
    private const int MaxIntroduced = 1000;

    private readonly List<Case> cases = [];
    private readonly Dictionary<long, int> indices = [];
    private int introduced;

    /// <summary>In order of time.</summary>
    public IReadOnlyList<Case> Cases => cases;

    /// <summary>The horizon, or the earlier time at which the tree was full.</summary>
    public double ObservedUntil { get; private set; } = horizon;

    public bool HasEnough { get; private set; }

    public void Infected(in Infection infection, int compartment, Cause cause, Infector? infector)
    {
        if (HasEnough || (infection.IsIntroduced && introduced == MaxIntroduced))
        {
            return;
        }

        introduced += infection.IsIntroduced ? 1 : 0;
        indices[infection.Number] = cases.Count;
        cases.Add(
            new(
                infection,
                compartment,
                infector is { } source ? indices.GetValueOrDefault(source.Infection.Number, -1) : -1
            )
        );
        if (cases.Count - introduced == maxInfections)
        {
            HasEnough = true;
            ObservedUntil = infection.Time;
        }
    }

    public void Ended(in Infection infection, double time)
    {
        if (!HasEnough && indices.TryGetValue(infection.Number, out int index))
        {
            cases[index] = cases[index] with { End = time };
        }
    }
}
