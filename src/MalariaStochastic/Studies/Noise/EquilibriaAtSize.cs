using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

internal enum StartKind
{
    /// <summary>The stable endemic equilibrium with the most infection.</summary>
    Endemic,

    /// <summary>An endemic equilibrium that is not stable, as inside a cycle, where there is no stable one.</summary>
    Unstable,

    /// <summary>The last state of the endemic branch, at a value beyond its fold.</summary>
    Fold,

    /// <summary>The scenario's own, where there is neither an endemic equilibrium nor a fold.</summary>
    Initial,
}

/// <summary>The state at which the runs at one value of the parameter begin, and where it comes from.</summary>
internal sealed record Start(StartKind Kind, double[] Counts);

/// <summary>What a set of runs is for. Each purpose has its own random numbers, so the order is fixed.</summary>
internal enum Purpose
{
    Point,
    Pilot,
    Basin,
    Persistence,
    Splitting,
}

/// <summary>A value of the parameter or initial count that sets the population's size.</summary>
internal sealed record PopulationSize(string Name, double Value)
{
    /// <summary>Whether a model already has it. Such a size is allowed even where arrays are built from it.</summary>
    public bool IsThatOf(Model model) =>
        model.ParameterIndex(Name) is >= 0 and int index && model.ParameterValues()[index] == Value;

    public override string ToString() => Invariant($"{Name} = {Value}");
}

/// <summary>
/// The equilibria at one population size, and runs that start from them. Like the equilibria, the runs have constant
/// rates and no events.
/// </summary>
internal sealed class EquilibriaAtSize
{
    // No scenario can write this name, so it clashes with none.
    private const string HostsName = "infected hosts";

    private readonly Scenario scenario;
    private readonly Lazy<Bifurcation> wider;
    private readonly Dictionary<double, Start> starts = [];

    /// <param name="settings">Gives the engine, seed and horizon.</param>
    /// <param name="size">Null if nothing is known to set the size.</param>
    /// <param name="diagram">The equilibria of the model at this size.</param>
    /// <param name="cancellation">Stops the search for a fold outside the range.</param>
    public EquilibriaAtSize(
        Scenario settings,
        PopulationSize? size,
        Bifurcation diagram,
        CancellationToken cancellation
    )
    {
        Size = size;
        Diagram = diagram;
        Model model = diagram.Model.Frozen();
        Expr hosts = Expr.Sum(model.InfectedHosts().Select(i => Expr.State(i, model.Compartments[i].Name)));
        scenario = settings
            .With(model with { Derived = model.Derived.Add(Expr.Named(HostsName, hosts)) })
            .With(settings.Run with { Observe = [HostsName], Every = settings.Run.Horizon });
        wider = new(() => Widened(diagram, cancellation));
    }

    public PopulationSize? Size { get; }

    public Bifurcation Diagram { get; }

    public double Horizon => scenario.Run.Horizon;

    /// <summary>Where the infected hosts are among the quantities of a job's statistics.</summary>
    public int HostsQuantity => scenario.Model.Compartments.Length;

    /// <summary>Those in the range, or if there are none and runs have started from one outside it, those.</summary>
    public IEnumerable<BranchPoint> Folds =>
        Diagram.Folds.Any() || !wider.IsValueCreated ? Diagram.Folds : wider.Value.Folds;

    public double Infected(double[] state) => scenario.Model.Infected.Sum(i => state[i]);

    /// <summary>A fold or a threshold itself does not count.</summary>
    public bool IsBistable(double value) =>
        Diagram.BistableRanges.Any(range =>
            (range.From < value || (range.From == value && value == Diagram.From))
            && (value < range.To || (value == range.To && value == Diagram.To))
        );

    /// <summary>Whether the ODE has no endemic state to lose here, and no outbreak can take hold.</summary>
    public bool IsBelowThreshold(double value) =>
        StartAt(value).Kind == StartKind.Initial && Diagram.DiseaseFreeAt(value) is { IsStable: not false };

    /// <summary>In whole counts, at a value in the range or at the scenario's own.</summary>
    public Start StartAt(double value)
    {
        if (!starts.TryGetValue(value, out Start? start))
        {
            bool isInRange = Diagram.From <= value && value <= Diagram.To;
            start = isInRange ? EquilibriumStart(Diagram, value) : null;
            start ??= EquilibriumStart(wider.Value, value);
            start ??= new(StartKind.Initial, InitialAt(value));
            start = start with { Counts = Rounded(start.Counts, value) };
            starts[value] = start;
        }

        return start;
    }

    public double[] Rounded(double[] state, double value) =>
        WholeCounts.Nearest(state, InitialAt(value), Diagram.Equations.Totals);

    /// <summary>The model at a value, from that value's start.</summary>
    public Dynamics DynamicsAt(double value) => new(ScenarioAt(value, StartAt(value).Counts, Purpose.Point).Model);

    /// <summary>About how many transitions a run has in unit time while it stays near its start.</summary>
    public double TotalRate(double value) =>
        DynamicsAt(value)
            .Rates.Select(rate => rate.Evaluate(0, StartAt(value).Counts))
            .Where(double.IsFinite)
            .Sum(Math.Abs);

    /// <summary>"beta = 2.3 and size = 2", for the message of a run that fails.</summary>
    public string Describe(double value) =>
        Invariant($"{Diagram.Name} = {value}{(Size is null ? "" : $" and {Size}")}");

    /// <summary>
    /// The scenario at a value and from a state. Its seed depends on nothing but the size and these arguments.
    /// </summary>
    public Scenario ScenarioAt(double value, double[] counts, Purpose purpose, int index = 0)
    {
        ulong[] keys =
        [
            BitConverter.DoubleToUInt64Bits(Size?.Value ?? 0),
            BitConverter.DoubleToUInt64Bits(value + 0.0), // Adding zero turns -0 into 0.
            (ulong)purpose,
            (ulong)index,
        ];
        return scenario
            .With(scenario.Model.With(Diagram.Name, value).StartingFrom(counts))
            .With(scenario.Run with { Seed = keys.Aggregate(scenario.Run.Seed, RandomStream.DeriveSeed) });
    }

    public EnsembleJob Runs(double value, double[] counts, int runs, Purpose purpose, int index = 0)
    {
        Scenario there = ScenarioAt(value, counts, purpose, index);
        return new(there.With(there.Run with { Replicates = runs }), EnsembleDetail.Extinction)
        {
            Point = Describe(value),
        };
    }

    // The fold of a backward bifurcation lies between its threshold and the values that have no endemic state.
    private static Bifurcation Widened(Bifurcation diagram, CancellationToken cancellation)
    {
        double[] reach =
        [
            diagram.From,
            diagram.To,
            diagram.OwnValue,
            .. diagram.Thresholds.Where(t => t.Coefficients.Value is { IsBackward: true }).Select(t => t.Value),
        ];
        return reach.Min() < diagram.From || reach.Max() > diagram.To
            ? Bifurcation.Of(diagram.Model, diagram.Name, reach.Min(), reach.Max(), cancellation)
            : diagram;
    }

    private Start? EquilibriumStart(Bifurcation diagram, double value)
    {
        List<BranchPoint> endemic = diagram.EndemicAt(value);
        BranchPoint? stable = endemic.FindLast(point => point.IsStable == true);
        BranchPoint? highest = stable ?? endemic.LastOrDefault();
        bool IsBeyond(BranchPoint fold) =>
            value != fold.Value
            && diagram.Pieces.Any(piece =>
                piece.IsEndemic && fold.Value == (value < fold.Value ? piece.From : piece.To)
            );

        // With imported cases a low endemic branch goes on past the fold of the high one.
        BranchPoint? nearestFold = diagram
            .Folds.Where(fold => IsBeyond(fold) && (highest is null || Infected(fold.State) > Infected(highest.State)))
            .MinBy(fold => Math.Abs(fold.Value - value));
        if (nearestFold is not null)
        {
            return new(StartKind.Fold, nearestFold.State);
        }

        StartKind kind = stable is null ? StartKind.Unstable : StartKind.Endemic;
        return highest is null ? null : new(kind, highest.State);
    }

    private double[] InitialAt(double value) => scenario.Model.With(Diagram.Name, value).InitialCounts();
}
