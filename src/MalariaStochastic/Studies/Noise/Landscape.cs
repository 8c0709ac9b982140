using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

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

/// <summary>The whole counts at which the runs at one value of the parameter begin, and which state they were rounded from.</summary>
internal sealed record Start(StartKind Kind, double[] Counts);

/// <summary>What a set of runs is for. Each purpose has its own random numbers.</summary>
internal enum Purpose
{
    Point,
    Pilot,
    Basin,
    Persistence,
    Splitting,
}

/// <summary>The equilibria at one population size, and runs that start from them. Like the equilibria, the runs have constant rates and no events.</summary>
internal sealed class Landscape
{
    // No scenario can write this name, so it clashes with none.
    private const string HostsName = "infected hosts";

    private readonly Scenario scenario;
    private readonly Lazy<Bifurcation> wider;
    private readonly Dictionary<double, Start> starts = [];

    /// <param name="settings">Gives the engine, seed and horizon.</param>
    /// <param name="size">The value of the size parameter, if there is one.</param>
    /// <param name="branches">The equilibria of the model at this size.</param>
    /// <param name="cancellation">Stops the search for a fold outside the range.</param>
    public Landscape(Scenario settings, double? size, Bifurcation branches, CancellationToken cancellation)
    {
        (Size, Branches) = (size, branches);
        Model model = branches.Model.Frozen();
        Expr hosts = Expr.Named(
            HostsName,
            Expr.Sum(model.InfectedHosts().Select(i => Expr.State(i, model.Compartments[i].Name)))
        );
        scenario = settings
            .With(model with { Derived = model.Derived.Add(hosts) })
            .With(settings.Run with { Observe = [HostsName], Every = settings.Run.Horizon });

        // The fold of a backward bifurcation lies between its threshold and the values that have no endemic state.
        double[] reach =
        [
            branches.From,
            branches.To,
            branches.OwnValue,
            .. branches.Thresholds.Where(t => t.Coefficients.Value is { IsBackward: true }).Select(t => t.Value),
        ];
        wider = new(() =>
            reach.Min() < branches.From || reach.Max() > branches.To
                ? new(branches.Model, branches.Name, reach.Min(), reach.Max(), cancellation)
                : branches
        );
    }

    public double? Size { get; }

    public Bifurcation Branches { get; }

    public double Horizon => scenario.Run.Horizon;

    /// <summary>Where the infected hosts are among the quantities of a job's statistics.</summary>
    public int HostsQuantity => scenario.Model.Compartments.Length;

    /// <summary>Those in the range, or if there are none and runs have started from one outside it, those.</summary>
    public IEnumerable<BranchPoint> Folds =>
        Branches.Folds.Any() || !wider.IsValueCreated ? Branches.Folds : wider.Value.Folds;

    public double Infected(double[] state) => scenario.Model.Infected.Sum(i => state[i]);

    /// <summary>A fold or a threshold itself does not count.</summary>
    public bool IsBistable(double value) =>
        Branches.BistableRanges.Any(range =>
            (range.From < value || (range.From == value && value == Branches.From))
            && (value < range.To || (value == range.To && value == Branches.To))
        );

    /// <summary>Whether the ODE has no endemic state to lose here, and no outbreak can take hold.</summary>
    public bool IsBelowThreshold(double value) =>
        StartAt(value).Kind == StartKind.Initial
        && Branches.DiseaseFreeAt(value) is { } free
        && free.Equilibrium.Spectrum.IsStable != false;

    /// <summary>At a value in the range, or at the scenario's own.</summary>
    public Start StartAt(double value)
    {
        if (starts.TryGetValue(value, out Start? known))
        {
            return known;
        }

        bool isInRange = Branches.From <= value && value <= Branches.To;
        (StartKind kind, double[] state) = (isInRange ? Equilibrium(Branches, value) : null)
            ?? Equilibrium(wider.Value, value)
            ?? (StartKind.Initial, InitialAt(value));
        return starts[value] = new(kind, Rounded(state, value));
    }

    public double[] Rounded(double[] state, double value) =>
        WholeCounts.Nearest(state, InitialAt(value), Branches.Equations.Totals);

    /// <summary>The model at a value, from that value's start.</summary>
    public Dynamics DynamicsAt(double value) => new(From(StartAt(value).Counts, value, Purpose.Point).Model);

    /// <summary>About how many transitions a run has in unit time while it stays near its start.</summary>
    public double TotalRate(double value) =>
        DynamicsAt(value)
            .Rates.Select(rate => rate.Evaluate(0, StartAt(value).Counts))
            .Where(double.IsFinite)
            .Sum(Math.Abs);

    /// <summary>The scenario at a value and from a state. Its seed depends on nothing but the size and these arguments.</summary>
    public Scenario From(double[] counts, double value, Purpose purpose, int index = 0)
    {
        ulong[] keys =
        [
            BitConverter.DoubleToUInt64Bits(Size ?? 0),
            BitConverter.DoubleToUInt64Bits(value + 0.0),
            (ulong)purpose,
            (ulong)index,
        ];
        return scenario
            .With(scenario.Model.With(Branches.Name, value).StartingFrom(counts))
            .With(scenario.Run with { Seed = keys.Aggregate(scenario.Run.Seed, RandomStream.DeriveSeed) });
    }

    public EnsembleJob Runs(double[] counts, double value, int runs, Purpose purpose, int index = 0)
    {
        Scenario from = From(counts, value, purpose, index);
        return new(from.With(from.Run with { Replicates = runs }), EnsembleDetail.Extinction)
        {
            Point = FormattableString.Invariant($"{Branches.Name} = {value}"),
        };
    }

    private (StartKind Kind, double[] State)? Equilibrium(Bifurcation diagram, double value)
    {
        List<BranchPoint> endemic = diagram.EndemicAt(value);
        BranchPoint? stable = endemic.FindLast(point => point.Equilibrium.Spectrum.IsStable == true),
            top = stable ?? endemic.LastOrDefault();

        // With imported cases a low endemic branch goes on past the fold of the high one.
        BranchPoint? fold = diagram
            .Folds.Where(fold => IsBeyond(fold) && (top is null || Infected(fold.State) > Infected(top.State)))
            .MinBy(fold => Math.Abs(fold.Value - value));
        return fold is not null ? (StartKind.Fold, fold.State)
            : top is null ? null
            : (stable is null ? StartKind.Unstable : StartKind.Endemic, top.State);

        bool IsBeyond(BranchPoint fold) =>
            value != fold.Value
            && diagram.Pieces.Any(piece =>
                piece.IsEndemic && fold.Value == (value < fold.Value ? piece.From : piece.To)
            );
    }

    private double[] InitialAt(double value) => scenario.Model.With(Branches.Name, value).InitialCounts();
}
