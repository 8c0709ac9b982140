using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The analyze command's answer in words. It leads with the number that is the model's threshold.</summary>
internal sealed class AnalyzeAnswer(ModelAnalysis analysis)
{
    // More strains than this are left to the report's table.
    private const int MaxStrains = 3;

    private readonly Model model = analysis.Model;
    private readonly Reproduction reproduction = analysis.Reproduction;

    public static string NameOf(Strain strain, Model model) =>
        string.Join(
            " + ",
            Shortened(model.Structure.Abbreviate(strain.Compartments.Select(i => model.Compartments[i].Name)))
        );

    public string Text()
    {
        IEnumerable<string?> sentences = [.. Threshold(), Strains(), Patches(), Equilibria(), BelowThreshold()];
        return string.Join(' ', sentences.OfType<string>().Distinct());
    }

    private static IEnumerable<string> Shortened(IReadOnlyList<string> names) =>
        names.Count <= 4 ? names : [names[0], names[1], $"{Phrases.Count(names.Count - 2)} more"];

    private IEnumerable<string> Threshold()
    {
        if (reproduction.Periodic?.Value is { } periodic)
        {
            yield return AnalysisFields.Sentence(periodic, model);
        }

        if (analysis.FinalR0 is var (final, from))
        {
            yield return $"After the last change, at {model.Moment(from)}, R0 is {AnalysisFields.Near1(final)}, "
                + $"{Outcome(final)} then.";
        }

        if (reproduction.R0 is not { } r0)
        {
            bool isFrozen = reproduction.R0Periodic is not null || analysis.FinalR0 is not null;
            yield return isFrozen
                ? $"With the model held as it is at t = 0: {reproduction.R0Reason}"
                : reproduction.R0Reason!;
        }
        else if (!model.ChangesWithTime() || reproduction.Periodic?.Reason == PeriodicSolver.NothingMatters)
        {
            string when = model.Events.IsEmpty ? "" : "Before any event, ";
            yield return $"{when}{reproduction.Phrase()}, {Outcome(r0)}.";
        }
        else
        {
            yield return Frozen();
            if (reproduction.Periodic?.Reason is { } reason && analysis.FinalR0 is null)
            {
                yield return reason;
            }
        }
    }

    private static string Outcome(double r0)
    {
        const double Accuracy = 1e-9;
        return r0 switch
        {
            > 1 + Accuracy => "so a few cases can start an outbreak",
            < 1 - Accuracy => "so a few cases cannot start an outbreak",
            _ => "exactly at the threshold",
        };
    }

    private string Frozen()
    {
        if (!model.RatesUseTime())
        {
            return $"Before any event, {reproduction.Phrase()}, which is not the threshold once the events act.";
        }

        double[] range = [.. analysis.FrozenR0.Select(point => point.R0).Where(double.IsFinite).Order()];
        string others =
            range.Length > 0
                ? $", and at other times it ranges from {Phrases.Number(range[0])} to {Phrases.Number(range[^1])}"
                : "";
        string caution = reproduction.R0Periodic is null
            ? "a frozen value is the long-run threshold only if the rates settle there"
            : "no frozen value is the threshold";
        return $"With the rates frozen at t = 0, {reproduction.Phrase()}{others}; {caution}.";
    }

    private string? Strains()
    {
        if (analysis.Strains.IsEmpty)
        {
            return analysis.OmittedStrains;
        }

        string count =
            $"The model has {Phrases.Count(analysis.Strains.Length)} strains or separate cycles of infection";
        return analysis.Strains.Length > MaxStrains
            ? $"{count}."
            : $"{count}: {string.Join("; ", analysis.Strains.Select(Describe))}.";
    }

    private string Describe(Strain strain)
    {
        string number = strain.IsPeriodic ? "periodic R0" : "R0";
        string own = $"{NameOf(strain, model)} has {number} {AnalysisFields.Near1(strain.R0.OrNull() ?? double.NaN)}";
        if (strain.InvasionNumber.OrNull() is not { } invasion)
        {
            return own;
        }

        string others = analysis.Strains.Length == 2 ? "the other" : "the others";
        if (strain.OthersDieOut)
        {
            return $"{own}, and without it {others} would die out";
        }

        return $"{own} and invasion number {AnalysisFields.Near1(invasion)}, "
            + $"so it {(invasion > 1 ? "can" : "cannot")} invade {others}";
    }

    private string? Patches()
    {
        if (analysis.Patches?.Value is not { } found)
        {
            return null;
        }

        string[] sources = [.. found.Patches.Where(patch => patch.IsSource).Select(patch => patch.Name)];
        string all = $"{Phrases.Count(found.Patches.Length)} patches";
        if (sources.Length == 0)
        {
            return $"Each of the {all} is a sink, which could not keep the infection going alone.";
        }

        if (sources.Length == found.Patches.Length)
        {
            return $"Each of the {all} is a source, which could keep the infection going alone.";
        }

        const int MaxNamed = 4;
        string which = sources.Length <= MaxNamed ? $" ({Phrases.List(sources)})" : "";
        string verb = sources.Length == 1 ? "is a source" : "are sources";
        return $"Of the {all}, {Phrases.Count(sources.Length)}{which} {verb}; the rest need imported infection.";
    }

    private string Equilibria()
    {
        if (!analysis.Equilibria.Exists)
        {
            return analysis.Equilibria.Reason;
        }

        int count = analysis.Equilibria.Value.Length;
        IEnumerable<string> kinds = analysis
            .Equilibria.Value.CountBy(found =>
                AnalysisFields.Stability(found.Spectrum.IsStable) + (model.Infected.IsEmpty ? "" : $" {found.Kind()}")
            )
            .Select(kind => $"{Phrases.Count(kind.Value)} {kind.Key}");
        string ode = model.ChangesWithTime() ? "frozen ODE" : "ODE";
        string noun = count == 1 ? "equilibrium" : "equilibria";
        return $"The {ode} has {Phrases.Count(count)} {noun}: {Phrases.List(kinds)}.";
    }

    private string? BelowThreshold()
    {
        bool isSuperseded = model.RatesUseTime() || reproduction.R0Periodic is not null || analysis.FinalR0 is not null;
        if (!(reproduction.R0 < 1) || !analysis.Equilibria.Exists || isSuperseded)
        {
            return null;
        }

        if (analysis.Equilibria.Value.Any(found => found.IsEndemic && found.Spectrum.IsStable == true))
        {
            return "Infection that is already established can persist although R0 is below 1.";
        }

        const double Rounding = 1e-9;
        return analysis.ReproductionAtStart is > 1 + Rounding and var now
            ? $"At the initial state, which has yet to settle, the reproduction number is {Phrases.Number(now, 4)}, "
                + "so an outbreak can come first."
            : null;
    }
}
