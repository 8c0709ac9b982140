using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Studies.Noise;

/// <summary>The parameter or initial count that sets the population's size, and the values to give it.</summary>
internal sealed record SizeAxis(string Name, IReadOnlyList<double> Values);

/// <param name="Sizes">Null for the scenario as it is.</param>
/// <param name="Replicates">The runs at each point, or null for as many as take a minute or two.</param>
internal sealed record NoiseOptions(SizeAxis? Sizes = null, int? Replicates = null);

/// <param name="Plan">What was simulated.</param>
/// <param name="Sizes">What was found, by rising size.</param>
/// <param name="Warnings">What changes the meaning of the numbers, beyond the diagram's own notes.</param>
internal sealed record NoiseResult(NoisePlan Plan, ImmutableArray<SizeOutcome> Sizes, ImmutableArray<string> Warnings);

/// <summary>What becomes of a bifurcation diagram's endemic states in finite populations.</summary>
internal static class NoiseStudy
{
    public const int MaxSizes = 8;

    private static readonly Estimate Certain = new(1, 1, 1);

    /// <summary>Null in a shard.</summary>
    /// <param name="scenario">With the exact or the tau engine.</param>
    /// <param name="diagram">The scenario's own diagram.</param>
    /// <param name="options">The sizes and the number of runs.</param>
    /// <param name="work">Runs the stages.</param>
    public static NoiseResult? Run(Scenario scenario, Bifurcation diagram, NoiseOptions options, Workload work)
    {
        var plan = NoisePlan.Of(scenario, diagram, options, work.Cancellation);
        work.ExpectDuration(RunStudy.ExpectedSeconds(plan.Scenario, plan.Transitions, work));
        RunSet[] points = PointsAcrossRange(plan, work);
        RunSet[] basinStarts = [.. plan.Sizes.SelectMany(size => StartsAcrossBasin(plan, size))];

        // A shard does its share of every stage before it gives up on the result.
        var atPoints = work.SimulateDivided("Runs across the range", [.. points.Select(set => set.Job)]);
        var onLines = work.SimulateDivided("Runs across the basin boundary", [.. basinStarts.Select(set => set.Job)]);
        IReadOnlyList<List<BasinStep>>? steps = work.MapDivided(
            "The ODE's basins",
            plan.Sizes.Length,
            (k, cancellation) => plan.Sizes[k].Line.Value?.Steps(cancellation) ?? []
        );
        LongRuns[] longRuns = [.. plan.Sizes.Select(size => size.LongRuns).OfType<LongRuns>()];
        Lifetime[]? lifetimes = LongRuns.Run(longRuns, plan.Scenario.Run.Replicates, work);
        if (atPoints is null || onLines is null || steps is null || lifetimes is null)
        {
            return null;
        }

        var pointsOf = points.Zip(atPoints, (set, runs) => (set, runs)).ToLookup(pair => pair.set.Size);
        var basinOf = basinStarts.Zip(onLines, (set, runs) => (set, runs)).ToLookup(pair => pair.set.Size);
        List<SizeOutcome> outcomes = [];
        foreach ((int k, SizePlan size) in plan.Sizes.Index())
        {
            EquilibriaAtSize equilibria = size.Equilibria;
            ImmutableArray<NoisePoint> found =
            [
                .. pointsOf[equilibria].Select(pair => PointOf(plan, pair.set, pair.runs)),
            ];

            // The line begins at the endemic state, which is among the points.
            IEnumerable<EnsembleOutcome> alongLine = found
                .Where(point => point.Value == plan.Focus)
                .Select(point => point.Outcome)
                .Concat(basinOf[equilibria].Select(pair => OutcomeOf(plan, pair.set, pair.runs)));
            outcomes.Add(
                new()
                {
                    Size = equilibria.Size?.Value,
                    Diagram = equilibria.Diagram,
                    Folds = [.. equilibria.Folds.Select(fold => fold.Value)],
                    Points = found,
                    Threshold = ThresholdOf(plan, equilibria, found),
                    Lifetime = plan.Focus is null ? new NoAnswer(NoisePlan.NoEndemicState) : lifetimes[k],
                    Basin = size.Line.Then<Basin>(line => Basin.Of(line, alongLine, steps[k])),
                }
            );
        }

        var warnings = new WarningList(work);
        warnings.AddRange(NoiseWarnings.Of(plan, outcomes));
        return new(plan, [.. outcomes], warnings.ToImmutable());
    }

    // The grid, and for each size the values at which pilot runs found the chance to change fastest.
    private static RunSet[] PointsAcrossRange(NoisePlan plan, Workload work)
    {
        int runs = plan.Scenario.Run.Replicates;
        int pilotRuns = ThresholdSearch.PilotRuns(runs);
        EquilibriaAtSize[] sizes = [.. plan.Sizes.Select(size => size.Equilibria)];
        double[][] added = ThresholdSearch.Run([.. sizes.Select(size => (size, plan.Grid))], pilotRuns, work);
        List<RunSet> points = [];
        foreach ((EquilibriaAtSize size, double[] values) in sizes.Zip(added))
        {
            foreach (double value in values.Union(plan.Grid.Values).Union([plan.Diagram.OwnValue]).Order())
            {
                double[] counts = size.StartAt(value).Counts;
                int count = value == plan.Headline ? plan.HeadlineRuns : runs;
                points.Add(new(size, value, counts, size.Runs(value, counts, count, Purpose.Point)));
            }
        }

        return [.. points];
    }

    private static IEnumerable<RunSet> StartsAcrossBasin(NoisePlan plan, SizePlan size)
    {
        if (size.Line.Value is not { } line)
        {
            yield break;
        }

        for (int index = 1; index < BasinLine.Positions.Count; index++)
        {
            double[] counts = line.CountsAt(BasinLine.Positions[index]);
            EnsembleJob job = size.Equilibria.Runs(
                line.Value,
                counts,
                plan.Scenario.Run.Replicates,
                Purpose.Basin,
                index
            );
            yield return new(size.Equilibria, line.Value, counts, job);
        }
    }

    private static NoisePoint PointOf(NoisePlan plan, RunSet set, EnsembleStatistics runs) =>
        new(set.Value, set.Size.StartAt(set.Value).Kind, OutcomeOf(plan, set, runs));

    // A start without infection leaves nothing to chance.
    private static EnsembleOutcome OutcomeOf(NoisePlan plan, RunSet set, EnsembleStatistics runs)
    {
        double infected = set.Size.Infected(set.Counts);
        return new(
            set.Counts,
            infected,
            runs.Replicates,
            infected == 0 && plan.Reintroductions.IsEmpty ? Certain : runs.Extinction(^1),
            infected == 0 ? Certain : runs.FirstElimination(^1),
            runs.Surviving(0, set.Size.HostsQuantity)
        );
    }

    // Towards a forward threshold the endemic state shrinks to nothing, so its loss is certain beyond, however long the
    // scenario's own start lasts there.
    private static Answer<EffectiveThreshold> ThresholdOf(
        NoisePlan plan,
        EquilibriaAtSize size,
        IEnumerable<NoisePoint> points
    )
    {
        NoisePoint[] within = [.. points.Where(point => plan.Grid.Contains(point.Value))];
        if (within.All(point => point.Start == StartKind.Initial))
        {
            return new NoAnswer(NoisePlan.NoEndemicState);
        }

        Estimate ChanceAt(NoisePoint point) => size.IsBelowThreshold(point.Value) ? Certain : point.Outcome.Extinction;
        return EffectiveThreshold.Of([.. within.Select(point => (point.Value, ChanceAt(point)))]);
    }

    /// <summary>The runs from one state, at one size and value.</summary>
    private sealed record RunSet(EquilibriaAtSize Size, double Value, double[] Counts, EnsembleJob Job);
}
