using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// A model in its periodic disease-free state, ready to say how a rare infection grows. For one thread.
/// </summary>
internal sealed class PeriodicRegime
{
    private readonly PeriodFlow flow;
    private readonly double[] state;
    private readonly double[] infection;
    private string? solverFault;

    private PeriodicRegime(PeriodFlow flow, Repetition repetition, double[] state, List<int[]> cycles)
    {
        this.flow = flow;
        this.state = state;
        Repetition = repetition;
        Cycles = cycles;
        infection = [.. Model.Infected.Select(_ => 1.0)];
    }

    public Model Model => flow.Dynamics.Model;

    public Repetition Repetition { get; }

    /// <summary>The count in each compartment at the start of a period.</summary>
    public double[] DiseaseFree => state[..Model.Compartments.Length];

    /// <summary>The sets of types within which infection can keep itself going.</summary>
    public IReadOnlyList<int[]> Cycles { get; }

    /// <inheritdoc cref="PeriodFlow.Work"/>
    public long Work => flow.Work;

    /// <summary>Why a multiplier was NaN.</summary>
    public NoAnswer Failure =>
        PeriodicSolver.None(
            "a rare infection could not be followed through a period: "
                + (solverFault ?? "a rate may turn negative, or the multiplier did not converge")
        );

    public static Answer<PeriodicRegime> Find(
        PeriodicEquations equations,
        Dynamics dynamics,
        TimePattern pattern,
        Repetition repetition,
        CancellationToken cancellation
    )
    {
        Model model = dynamics.Model;
        var flow = new PeriodFlow(equations, dynamics, pattern, repetition, cancellation);
        double[] start = DiseaseFreeState.WithoutInfection(model, dynamics.Initial);
        IReadOnlySet<int> relevant = equations.Relevant.Compartments;
        Answer<double[]> limit = new DiseaseFreeCycle(flow, relevant).From(flow.LeadIn(start));
        if (!limit.Exists)
        {
            return PeriodicSolver.None(limit.Reason);
        }

        return DiseaseFreeState
            .Feasible(model, start, limit.Value, relevant.Contains)
            .Then<PeriodicRegime>(state => new PeriodicRegime(flow, repetition, state, equations.Cycles(dynamics)));
    }

    /// <summary>Begins the search for a multiplier where that of a like model ended, which saves periods.</summary>
    public void StartFromInfectionOf(PeriodicRegime other) => other.infection.CopyTo(infection, 0);

    /// <summary>The logarithm of the dominant Floquet multiplier, or NaN if it could not be found.</summary>
    /// <param name="scale">Multiplies the new infections.</param>
    /// <param name="types">The types to follow, or null for those of all the cycles.</param>
    public double LogMultiplier(double scale, IEnumerable<int>? types = null)
    {
        // A type that was rare at the last scale may be the one that grows fastest at this one.
        const double SmallestShare = 1e-6;
        bool[] isKept = new bool[infection.Length];
        double smallest = SmallestShare * Math.Max(infection.Max(), SmallestShare);
        foreach (int type in types ?? Cycles.SelectMany(cycle => cycle))
        {
            isKept[type] = true;
            infection[type] = Math.Max(infection[type], smallest);
        }

        try
        {
            return FloquetMultiplier.Log(amounts => flow.Grow(state, amounts, scale, isKept), infection);
        }
        catch (SimulationException fault)
        {
            solverFault = fault.Message.TrimEnd('.');
            return double.NaN;
        }
    }
}
