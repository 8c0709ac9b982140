using System.Collections.Immutable;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.Noise;

/// <summary>What the noise study found, in plain sentences.</summary>
internal sealed class NoiseFindings(NoiseResult result)
{
    private readonly NoisePlan plan = result.Plan;
    private readonly ImmutableArray<SizeOutcome> sizes = result.Sizes;
    private readonly Bifurcation diagram = result.Plan.Diagram;
    private readonly Model model = result.Plan.Scenario.Model;
    private readonly string name = result.Plan.Diagram.Name;

    public bool CanReturn => !plan.Reintroductions.IsEmpty;

    public string Quantity => $"{(CanReturn ? "no infection at" : "elimination by")} {model.Moment(plan.Horizon)}";

    /// <summary>"beta = 0.17", the value at which persistence and the basin are studied.</summary>
    public string AtFocus => $"{name} = {Phrases.Given(plan.Headline)}";

    public string Engine => plan.Scenario.Run.EngineFor(model).ToString().ToLowerInvariant();

    /// <summary>The ODE's threshold as a label.</summary>
    public string ThresholdLabel => diagram.IsFrozen ? "Frozen R0 = 1" : "R0 = 1";

    /// <summary>A value with as many digits as it takes to tell the ends of its interval apart.</summary>
    public static string Within(double value, EffectiveThreshold interval)
    {
        double magnitude = Math.Max(Math.Abs(interval.Low), Math.Abs(interval.High));
        double digits = Math.Ceiling(PortableMath.Log10(magnitude / (interval.High - interval.Low))) + 1;
        return Phrases.Number(value, (int)Math.Clamp(digits, 3, 10));
    }

    public static string Interval(EffectiveThreshold found) =>
        $"{Within(found.Low, found)} to {Within(found.High, found)}";

    /// <summary>A time to three digits, which is all that any of these is good to.</summary>
    public static string Time(double time)
    {
        if (time < 1000)
        {
            return Phrases.Number(time);
        }

        double unit = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(time)) - 2);
        return Phrases.Number(Math.Round(time / unit) * unit);
    }

    /// <summary>"size = 2", or null if nothing sets the size.</summary>
    public string? Label(SizeOutcome size) =>
        size.Size is { } value ? $"{plan.SizeName} = {Phrases.Given(value)}" : null;

    /// <summary>" at size = 2", or nothing.</summary>
    public string At(SizeOutcome size) => Label(size) is { } label ? $" at {label}" : "";

    public List<string> All() =>
        [.. new[] { Deterministic(), Chances(), Thresholds(), Persistence(), Basin() }.OfType<string>()];

    public string Chances()
    {
        double value = plan.Headline;
        string from = sizes.Select(size => size.At(value).Start).Distinct().ToArray() switch
        {
            [StartKind.Endemic] => "A finite population can lose the infection by chance: from the endemic state at",
            [StartKind.Unstable] => "From the unstable endemic state at",
            [StartKind.Fold] => "From the fold's state at",
            [StartKind.Initial] => "From the scenario's initial state at",
            _ => "At",
        };
        string chances = Each(sizes, size => Chance(size.At(value).Outcome.Extinction));
        return $"{from} {AtFocus}, the chance of {Quantity} is {chances}.";
    }

    private static string Chance(Estimate chance) =>
        chance switch
        {
            { Low: 1 } => "100%",
            { Probability: 0 } => $"below {Phrases.Number(100 * chance.High, 2)}%",
            { Probability: 1 } => $"above {Phrases.Percent(chance.Low)}",
            _ => $"{Phrases.Percent(chance.Probability)} "
                + $"({Phrases.Percent(chance.Low)} to {Phrases.Percent(chance.High)})",
        };

    private string Each(IEnumerable<SizeOutcome> some, Func<SizeOutcome, string> phrase) =>
        Phrases.List(some.Select(size => phrase(size) + At(size)), NoiseStudy.MaxSizes);

    // " at size = 1, 2 and 4", or nothing.
    private string AtAll(IEnumerable<SizeOutcome> some)
    {
        IEnumerable<string> values = some.Select(size => Phrases.Given(size.Size ?? 0));
        return plan.SizeName is null ? "" : $" at {plan.SizeName} = {Phrases.List(values, NoiseStudy.MaxSizes)}";
    }

    private string Deterministic()
    {
        if (diagram.BistableRanges.IsEmpty)
        {
            return $"There is no bistable range for {name} from {Phrases.Given(diagram.From)} to "
                + $"{Phrases.Given(diagram.To)}.{OdeThreshold()}";
        }

        string Edge(double value) =>
            value == diagram.From || value == diagram.To
                ? $"{Phrases.Given(value)} (the end of the range)"
                : Phrases.Number(value, 4);
        string ranges = Phrases.List(diagram.BistableRanges.Select(r => $"from {Edge(r.From)} to {Edge(r.To)}"));
        return $"The ODE is bistable for {name} {ranges}: once at its endemic state, it stays there for ever."
            + OdeThreshold();
    }

    private string OdeThreshold()
    {
        if (diagram.PeriodicThreshold is { Exists: true })
        {
            return $" {new BifurcationAnswer(diagram).Periodic()}";
        }

        if (diagram.Threshold.Value is not { } threshold)
        {
            return "";
        }

        string subject = new BifurcationAnswer(diagram).ThresholdSubject(threshold);
        string outside = threshold.IsInRange ? "" : ", outside the range";
        string direction = threshold.Coefficients.Value is { } manifold
            ? $", and the bifurcation there is {BifurcationAnswer.Direction(manifold)}"
            : "";
        return $" {subject} at {name} = {Phrases.Number(threshold.Value, 4)}{outside}{direction}.";
    }

    private string Thresholds()
    {
        List<string> sentences = [];
        string subject = char.ToUpperInvariant(Quantity[0]) + Quantity[1..];
        foreach (var side in sizes.Where(s => s.Threshold.Exists).GroupBy(s => s.Threshold.Value!.EliminatesBelow))
        {
            string values = Each(side, size => WithInterval(size.Threshold.Value!));
            sentences.Add(
                $"{subject} is likelier than not for {name} {(side.Key ? "below" : "above")} "
                    + $"an effective threshold of {values}."
            );
        }

        string?[] folds =
        [
            .. sizes.Select(size => size.NearestFold is { } at ? Phrases.Number(at, 4) : null).Distinct(),
        ];
        if (sentences.Count > 0 && folds is [{ } shared])
        {
            sentences.Add($"The ODE's fold is at {shared}.");
        }

        SizeOutcome[] twice = [.. sizes.Where(size => size.Threshold.Value is { CrossesAgain: true })];
        if (twice.Length > 0)
        {
            sentences.Add($"The chance passes one half again at a higher value{AtAll(twice)}.");
        }

        foreach (var missing in sizes.Where(size => !size.Threshold.Exists).GroupBy(size => size.Threshold.Reason))
        {
            sentences.Add($"There is no effective threshold{AtAll(missing)}: {missing.Key}.");
        }

        return string.Join(' ', sentences);

        static string WithInterval(EffectiveThreshold found) => $"{Within(found.Value, found)} ({Interval(found)})";
    }

    private string? Persistence()
    {
        if (plan.Focus is null)
        {
            return null;
        }

        SizeOutcome[] extrapolated = [.. sizes.Where(size => size.Lifetime.Value!.IsExtrapolated)];
        string caveat =
            extrapolated.Length == 0
                ? ""
                : $" The mean{AtAll(extrapolated)} is longer than the runs were followed, "
                    + "so it assumes that they go on dying out at a steady rate.";
        string times = Each(sizes, size => Lasts(size.Lifetime.Value!.Time));
        return $"At {AtFocus} infection lasts on average {times}.{caveat}";
    }

    private string Lasts(Persistence time) =>
        time switch
        {
            { Mean: 0 } => "no time at all",
            { Mean: { } mean, High: { } high } =>
                $"{Time(mean)} {model.TimeUnits()} ({Time(time.Low)} to {Time(high)})",
            { Low: > 0 } => $"more than {Time(time.Low)} {model.TimeUnits()}",
            _ => "an unknown time",
        };

    private string? Basin()
    {
        SizeOutcome[] bistable = [.. sizes.Where(size => size.Basin.Exists)];
        if (bistable.Length == 0)
        {
            return null;
        }

        bool isSharp = bistable.All(size => size.Basin.Value!.Steps.Any(step => step.Position == BasinLine.Unstable));
        string from = isSharp
            ? "The ODE's outcome changes sharply at the unstable state, but for runs that start there"
            : "For runs that start at the unstable state";
        string chances = Each(bistable, size => Chance(size.Basin.Value!.FromUnstable.Extinction));
        return $"{from} the chance of {Quantity} is {chances}.";
    }
}
