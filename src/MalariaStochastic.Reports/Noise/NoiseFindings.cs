using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.Noise;

/// <summary>What the noise study found, in plain sentences.</summary>
internal sealed class NoiseFindings(NoiseStudy study, IReadOnlyList<SizeOutcome> sizes)
{
    private readonly Bifurcation diagram = study.Diagram;
    private readonly Model model = study.Scenario.Model;
    private readonly string name = study.Diagram.Name;

    public bool CanReturn => study.Reintroductions.Length > 0;

    public string Quantity => $"{(CanReturn ? "no infection at" : "elimination by")} {model.Moment(study.Horizon)}";

    /// <summary>"beta = 0.17", the value at which persistence and the basin are studied.</summary>
    public string AtFocus => $"{name} = {Phrases.Given(study.Headline)}";

    /// <summary>A value with as many digits as it takes to tell the ends of its interval apart.</summary>
    public static string Within(double value, EffectiveThreshold interval) =>
        Phrases.Number(
            value,
            (int)
                Math.Clamp(
                    Math.Ceiling(
                        Math.Log10(
                            Math.Max(Math.Abs(interval.Low), Math.Abs(interval.High)) / (interval.High - interval.Low)
                        )
                    ) + 1,
                    3,
                    10
                )
        );

    /// <summary>A time to three digits, which is all that any of these is good to.</summary>
    public static string Time(double time) =>
        Phrases.Number(
            time < 1000 ? time
            : Math.Pow(10, Math.Floor(Math.Log10(time)) - 2) is var unit ? Math.Round(time / unit) * unit
            : time
        );

    /// <summary>"size = 2", or null if nothing sets the size.</summary>
    public string? Label(SizeOutcome size) =>
        size.Size is { } value ? $"{study.SizeName} = {Phrases.Given(value)}" : null;

    public List<string> All() =>
        [.. new[] { Deterministic(), Chances(), Thresholds(), Persistence(), Basin() }.OfType<string>()];

    public IEnumerable<string> Warnings()
    {
        if (model.RatesUseTime() || !model.Events.IsEmpty)
        {
            yield return "Like the equilibria, the runs keep the rates of t = 0 and leave out the events. 'malaria sweep' simulates the model as it is written.";
        }

        if (CanReturn)
        {
            yield return $"Infection can return through {ConstantRates.Quoted(study.Reintroductions)}, so the chances are of {Quantity}, and a persistence time ends at the first elimination.";
        }

        foreach (SizeOutcome size in sizes)
        {
            if (
                size
                    .Points.Where(point => point.Fate.Infected == 0 && point.Start != StartKind.Initial)
                    .Select(point => Phrases.Given(point.Value))
                    .ToList()
                is [_, ..] empty
            )
            {
                yield return $"Rounding the endemic state to whole individuals leaves nobody infected{At(size)} where {name} is {Phrases.List(empty)}, so those runs begin with infection eliminated.";
            }
        }

        if (sizes.Any(size => !AreAlike(size.Landscape.Branches, diagram)))
        {
            yield return $"'{study.SizeName}' does more than scale the counts: it also moves the ODE's folds or its threshold. Each size is set beside its own.";
        }
    }

    // Rounded initial counts move them a little.
    private static bool AreAlike(Bifurcation a, Bifurcation b)
    {
        const double Alike = 0.02;
        static double[] Landmarks(Bifurcation of) =>
            [.. of.Folds.Select(fold => fold.Value), .. of.Thresholds.Select(threshold => threshold.Value)];
        (double[] first, double[] second) = (Landmarks(a), Landmarks(b));
        return first.Length == second.Length
            && first.Zip(second).All(pair => Math.Abs(pair.First - pair.Second) <= Alike * Math.Abs(pair.Second));
    }

    private static string Chance(Estimate chance) =>
        chance switch
        {
            { Low: 1 } => "100%",
            { Probability: 0 } => $"below {Phrases.Number(100 * chance.High, 2)}%",
            { Probability: 1 } => $"above {Phrases.Percent(chance.Low)}",
            _ =>
                $"{Phrases.Percent(chance.Probability)} ({Phrases.Percent(chance.Low)} to {Phrases.Percent(chance.High)})",
        };

    private string At(SizeOutcome size) => Label(size) is { } label ? $" at {label}" : "";

    private string Each(IEnumerable<SizeOutcome> some, Func<SizeOutcome, string> phrase) =>
        Phrases.List(some.Select(size => phrase(size) + At(size)), NoiseStudy.MaxSizes);

    private string Deterministic()
    {
        Threshold? threshold = diagram.Threshold.Value;
        string where = threshold is null
            ? ""
            : $"{name} = {Phrases.Number(threshold.Value, 4)}{(threshold.IsInRange ? "" : ", outside the range")}";
        string? direction = threshold?.Coefficients.Value is { } manifold
            ? manifold.IsBackward
                ? "backward"
                : "forward"
            : null;
        string crossing = threshold is null
            ? ""
            : $" R0 is 1 at {where}{(direction is null ? "" : $", and the bifurcation there is {direction}")}.";
        if (diagram.BistableRanges.IsEmpty)
        {
            return $"There is no bistable range for {name} from {Phrases.Given(diagram.From)} to {Phrases.Given(diagram.To)}.{crossing}";
        }

        string ranges = Phrases.List(
            diagram.BistableRanges.Select(range => $"from {Edge(range.From)} to {Edge(range.To)}")
        );
        return $"The ODE is bistable for {name} {ranges}: once at its endemic state, it stays there for ever.{crossing}";

        string Edge(double value) =>
            value == diagram.From || value == diagram.To
                ? $"{Phrases.Given(value)} (the end of the range)"
                : Phrases.Number(value, 4);
    }

    public string Chances()
    {
        double value = study.Headline;
        string from = sizes.Select(size => size.At(value).Start).Distinct().ToArray() switch
        {
            [StartKind.Endemic] => "A finite population can lose the infection by chance: from the endemic state at",
            [StartKind.Unstable] => "From the unstable endemic state at",
            [StartKind.Fold] => "From the fold's state at",
            [StartKind.Initial] => "From the scenario's initial state at",
            _ => "At",
        };
        return $"{from} {AtFocus}, the chance of {Quantity} is {Each(sizes, size => Chance(size.At(value).Fate.Extinction))}.";
    }

    private string Thresholds()
    {
        List<string> sentences = [];
        foreach (
            var side in sizes
                .Where(size => size.Threshold.Exists)
                .GroupBy(size => size.Threshold.Value!.EliminatesBelow)
        )
        {
            string values = Each(side, size =>
                size.Threshold.Value is { } found
                    ? $"{Within(found.Value, found)} ({Within(found.Low, found)} to {Within(found.High, found)})"
                    : ""
            );
            sentences.Add(
                $"{char.ToUpperInvariant(Quantity[0])}{Quantity[1..]} is likelier than not for {name} {(side.Key ? "below" : "above")} an effective threshold of {values}."
            );
        }

        if (
            sentences.Count > 0
            && sizes.Select(size => size.NearestFold is { } fold ? Phrases.Number(fold, 4) : null).Distinct().ToArray()
                is [{ } shared]
        )
        {
            sentences.Add($"The ODE's fold is at {shared}.");
        }

        if (sizes.Where(size => size.Threshold.Value is { CrossesAgain: true }).ToArray() is [_, ..] twice)
        {
            sentences.Add($"The chance passes one half again at a higher value{Labels(twice)}.");
        }

        foreach (var missing in sizes.Where(size => !size.Threshold.Exists).GroupBy(size => size.Threshold.Reason))
        {
            sentences.Add($"There is no effective threshold{Labels(missing)}: {missing.Key}.");
        }

        return string.Join(' ', sentences);

        string Labels(IEnumerable<SizeOutcome> some) =>
            study.SizeName is null
                ? ""
                : $" at {study.SizeName} = {Phrases.List(some.Select(size => Phrases.Given(size.Size!.Value)), NoiseStudy.MaxSizes)}";
    }

    private string? Persistence()
    {
        return study.Focus is null
            ? null
            : $"At {AtFocus} infection lasts on average {Each(sizes, size => Lasts(size.Lifetime.Value!.Time))}.";

        string Lasts(Persistence time) =>
            time switch
            {
                { Mean: 0 } => "no time at all",
                { Mean: { } mean, High: { } high } =>
                    $"{Time(mean)} {model.TimeUnits()} ({Time(time.Low)} to {Time(high)})",
                { Low: > 0 } => $"more than {Time(time.Low)} {model.TimeUnits()}",
                _ => "an unknown time",
            };
    }

    private string? Basin()
    {
        SizeOutcome[] bistable = [.. sizes.Where(size => size.Basin.Exists)];
        bool isSharp = bistable.All(size => size.Basin.Value!.Steps.Any(step => step.Position == BasinLine.Unstable));
        string from = isSharp
            ? "The ODE's outcome changes sharply at the unstable state, but for runs that start there"
            : "For runs that start at the unstable state";
        return bistable.Length == 0
            ? null
            : $"{from} the chance of {Quantity} is {Each(bistable, size => Chance(size.Basin.Value!.FromUnstable.Extinction))}.";
    }
}
