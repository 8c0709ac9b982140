using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Draws;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The answer of the run command in words.</summary>
internal sealed class RunAnswer(RunOutputs outputs)
{
    private readonly Model model = outputs.Model;
    private readonly EnsembleStatistics? ensemble = outputs.Ensemble;

    private string OdeName =>
        (outputs.Draws is null ? "" : "mean of the ") + (model.Agents is null ? "ODE" : "homogeneous ODE");

    public string Text()
    {
        List<string> sentences = outputs.HasExtinction ? [Extinction(ensemble!), InfectedAtEnd()] : [StateAtEnd()];
        sentences.AddRange(outputs.Stratifications.Select(ByGroup).OfType<string>());
        sentences.AddRange(outputs.LocalExtinctions.Select(LocalExtinctionReport.Sentence).OfType<string>());
        if (model.Cases is { } cases)
        {
            sentences.Add(CasesInAll(outputs.Names.IndexOf(cases.Name)));
            sentences.Add(CaseWords.Cases(model, cases.Transitions));
        }

        bool namesHosts = model.Cases is not null || (outputs.HasExtinction && outputs.InfectedGroups().Length > 1);
        if (namesHosts && !outputs.Hosts.Populations.IsEmpty)
        {
            sentences.Add(CaseWords.Hosts(outputs.Hosts));
        }

        return string.Join(' ', sentences).Over(outputs.Draws, model) + outputs.Spread?.Sentence();
    }

    private string Extinction(EnsembleStatistics runs)
    {
        string end = outputs.End;
        string count = Phrases.Count(runs.Replicates, "run");
        Estimate free = runs.Extinction(^1);
        bool canReturn = !outputs.Reintroductions.IsEmpty;
        if (outputs.StartsUninfected)
        {
            return canReturn
                ? $"The runs start without infection. At {end} it is present in "
                    + $"{Share(1 - free.Probability, 1 - free.High, 1 - free.Low)}."
                : "The runs start without infection, and nothing brings it in.";
        }

        if (outputs.AlwaysPersists)
        {
            return $"Infection lasts to {end} in {(runs.Replicates == 1 ? "the one run" : "all " + count)}, so the "
                + $"chance that it dies out by then is below {Phrases.Percent(free.High)} "
                + "(the top of the 95% interval).";
        }

        string share = Share(free.Probability, free.Low, free.High);
        return canReturn
            ? $"There is no infection at {end} in {share}; as it can return, it has been eliminated at least once in "
                + $"{Phrases.Percent(runs.FirstElimination(^1))}."
            : $"Infection has died out by {end} in {share}.";

        string Share(double value, double low, double high) =>
            $"{Phrases.Percent(value)} of {count} (95% interval {Phrases.Percent(low)} to {Phrases.Percent(high)})";
    }

    private string InfectedAtEnd()
    {
        InfectedGroup[] groups = outputs.InfectedGroups();
        string means = Phrases.List(groups.Select(group => $"{Total(group, end => end.Mean)} {group.Noun}"));
        string odeValues = Phrases.List(groups.Select(group => Total(group, end => end.Ode)));
        return $"The mean of all runs is then {means}{BesideOde(odeValues)}.";

        string Total(InfectedGroup group, Func<PathPoint, double> value) =>
            Phrases.Number(group.Compartments.Sum(i => value(outputs.At(outputs.LastOutput, i))));
    }

    // One large group can hide the others in the totals.
    private string? ByGroup(Stratification groups)
    {
        const int MaxNamed = 4;
        if (groups.Strata.Length is < 2 or > MaxNamed || !groups.Strata.All(group => double.IsFinite(AtEnd(group))))
        {
            return null;
        }

        IEnumerable<string> values = groups.Strata.Select(group =>
            $"{Phrases.Percent(AtEnd(group))} in {GroupCharts.Title(groups.Dimension, group.Label)}"
        );
        return $"By {groups.Dimension.Name}, the prevalence is then {Phrases.List(values)}.";

        double AtEnd(Stratum group) => GroupCharts.Prevalence([group], i => outputs.Central(outputs.LastOutput, i));
    }

    private string StateAtEnd()
    {
        IEnumerable<string> values = outputs.Featured().Select(ValueAtEnd);
        if (ensemble is null)
        {
            string subject = outputs.Draws is null ? "ODE" : "mean of the ODE";
            return $"At {outputs.End} the {subject} has {Phrases.List(values, 5)}.";
        }

        string runs = Phrases.Count(ensemble.Replicates, "run");
        return $"At {outputs.End} the mean of {runs} has {Phrases.List(values, 4)}.";
    }

    private string ValueAtEnd(int quantity)
    {
        double sd = outputs.At(outputs.LastOutput, quantity).Sd;
        string spread = double.IsNaN(sd) ? "" : $" (sd {Phrases.Number(sd)})";
        double value = outputs.Central(outputs.LastOutput, quantity);
        return $"{outputs.Names[quantity]} = {Phrases.Number(value, 4)}{spread}";
    }

    private string CasesInAll(int quantity)
    {
        string ode = Phrases.Number(outputs.OverWholeRun(quantity, point => point.Ode));
        if (ensemble is null)
        {
            return $"It has {ode} cases in all.";
        }

        string mean = Phrases.Number(outputs.OverWholeRun(quantity, point => point.Mean));
        return $"A run has {mean} cases on average{BesideOde(ode)}.";
    }

    private string BesideOde(string value) => outputs.Run.Ode is null ? "" : $"; the {OdeName} has {value}";
}
