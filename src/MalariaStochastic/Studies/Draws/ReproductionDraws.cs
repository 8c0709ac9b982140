using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Studies.Quantities;
using MathNet.Numerics.Statistics;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Draws;

/// <summary>A reproduction number in each draw that has one.</summary>
/// <param name="Values">The numbers, ascending.</param>
/// <param name="Undefined">How many draws have none.</param>
internal sealed record ReproductionSample(double[] Values, int Undefined)
{
    public double Median => Quantile(0.5);

    public double Low => Quantile(0.025);

    public double High => Quantile(0.975);

    public double BelowOne => (double)Values.Count(value => value < 1) / Values.Length;

    private double Quantile(double share) => SortedArrayStatistics.QuantileCustom(Values, share, QuantileDefinition.R7);
}

/// <summary>The distribution of a model's reproduction numbers over its draws.</summary>
/// <param name="Draws">The draws.</param>
/// <param name="R0">With time frozen at 0 and without events.</param>
/// <param name="Host">The same from host to host.</param>
/// <param name="Periodic">Null unless the model has a periodic R0 at its own values.</param>
/// <param name="Warnings">What to know before using them.</param>
internal sealed record ReproductionDraws(
    DrawSet Draws,
    Answer<ReproductionSample> R0,
    Answer<ReproductionSample> Host,
    Answer<ReproductionSample>? Periodic,
    ImmutableArray<string> Warnings
)
{
    public const int MaxDraws = 1_000_000;

    /// <summary>What stands for R0 beside an ensemble over draws.</summary>
    public static Reproduction Declined
    {
        get
        {
            var none = new NoAnswer("R0 differs from draw to draw. 'malaria analyze' gives its distribution.");
            return new(none, none, none, []);
        }
    }

    /// <param name="scenario">A scenario with draws.</param>
    /// <param name="own">Its numbers at its own values.</param>
    /// <param name="count">How many draws to use, or null for as many as take a few seconds.</param>
    /// <param name="work">Does the work.</param>
    public static ReproductionDraws Of(Scenario scenario, Reproduction own, int? count, Workload work)
    {
        // With 20,000 draws the ends of a 95% interval are good to about a fiftieth of a standard deviation.
        const int SmallModel = 50;
        const int DrawsIfSmall = 20_000;
        const int DrawsIfLarge = 1000;
        const int PeriodicDraws = 400;
        if (count > MaxDraws)
        {
            throw new ScenarioException(Invariant($"R0 takes at most {MaxDraws:N0} draws. Lower 'replicates'."));
        }

        Model model = scenario.Model;
        var draws = new DrawSequence(scenario.Run.Draws!);
        if (own.Flows is null)
        {
            return new(draws.Set, new NoAnswer(own.R0Reason!), new NoAnswer(own.R0Reason!), null, []);
        }

        var family = new ReproductionFamily(model, [.. draws.Set.Names]);
        int usual = model.Compartments.Length <= SmallModel ? DrawsIfSmall : DrawsIfLarge;
        double[][] frozen = ForEachDraw("R0 for each draw", Limited(usual), batch: 100, work, (draw, _) =>
            Numbers(family.Frozen(draws[draw]))
        );
        var result = new ReproductionDraws(
            draws.Set,
            Sample(frozen.Select(numbers => numbers[0]), own.R0Reason),
            Sample(frozen.Select(numbers => numbers[1]), own.R0HostReason),
            Periodic: null,
            Warnings: []
        );
        if (own.R0Periodic is not null)
        {
            double[] periodic = ForEachDraw(
                "Periodic R0 for each draw",
                Limited(PeriodicDraws),
                2,
                work,
                (draw, stop) => family.All(draws[draw], stop).R0Periodic ?? double.NaN
            );
            result = result with { Periodic = Sample(periodic, null) };
        }

        string?[] warnings = [Gaps(result.R0, "R0"), Gaps(result.Periodic, "periodic R0")];
        return result with { Warnings = [.. warnings.OfType<string>()] };

        int Limited(int byDefault) => Math.Min(count ?? byDefault, draws.Count ?? MaxDraws);
    }

    private static double[] Numbers(Reproduction found) => [found.R0 ?? double.NaN, found.R0Host ?? double.NaN];

    private static T[] ForEachDraw<T>(
        string stage,
        int count,
        int batch,
        Workload work,
        Func<int, CancellationToken, T> compute
    )
    {
        return [.. work.Map(stage, (count + batch - 1) / batch, ComputeBatch).SelectMany(results => results)];

        T[] ComputeBatch(int index, CancellationToken cancellation)
        {
            List<T> results = [];
            for (int draw = index * batch; draw < Math.Min(count, (index + 1) * batch); draw++)
            {
                cancellation.ThrowIfCancellationRequested();
                results.Add(compute(draw, cancellation));
            }

            return [.. results];
        }
    }

    private static Answer<ReproductionSample> Sample(IEnumerable<double> numbers, string? reason)
    {
        ILookup<bool, double> byMissing = numbers.ToLookup(double.IsNaN);
        if (!byMissing[false].Any())
        {
            return new NoAnswer(reason ?? "It exists in none of the draws.");
        }

        return new ReproductionSample([.. byMissing[false].Order()], byMissing[true].Count());
    }

    private static string? Gaps(Answer<ReproductionSample>? sample, string name) =>
        sample?.Value is { Undefined: > 0 } some
            ? Invariant($"{some.Undefined:N0} of {some.Undefined + some.Values.Length:N0} draws have no {name}, ")
                + "as when a rate is negative. They are left out, so its distribution may be biased."
            : null;
}
