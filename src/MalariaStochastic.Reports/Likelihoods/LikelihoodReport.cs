using MalariaStochastic.Expressions;
using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Likelihoods;

/// <summary>The page of the likelihood command.</summary>
internal sealed class LikelihoodReport(LikelihoodResult result)
{
    private const int MaxPanels = 12;

    private readonly LikelihoodModel compiled = result.Model;
    private readonly Model model = result.Model.Dynamics.Model;
    private readonly LikelihoodCharts charts = new(result);

    // The rows of each series that has any.
    private readonly int[][] rowsBySeries =
    [
        .. Enumerable
            .Range(0, result.Model.Rows.Length)
            .GroupBy(row => result.Model.Rows[row].SeriesIndex)
            .OrderBy(rows => rows.Key)
            .Select(rows => rows.ToArray()),
    ];

    public Page Build(string answer)
    {
        var page = new Page("Likelihood of the data", answer);
        Data(page);
        if (!result.Rows.IsEmpty)
        {
            Infection(page);
            Diagnostics(page);
        }

        Method(page);
        return page;
    }

    private void Data(Page page)
    {
        string caption = compiled.IsDeterministic
            ? "The data over the values that the ODE predicts. The spread is that of observation alone."
            : "The data over filtered values: what each row would give if it were observed again, given the data up "
                + "to and including that row. They are not smoothed. They follow the data by construction, so they "
                + "are no test of the model's predictions.";
        if (rowsBySeries.Length > MaxPanels)
        {
            caption += $" These are the first {MaxPanels} series, and {LikelihoodResults.TableFile} has them all.";
        }

        if (rowsBySeries is [var only])
        {
            page.Figure("data", charts.Data(only, hasTitle: false), caption);
        }
        else
        {
            page.Panels(
                "data",
                rowsBySeries.Take(MaxPanels).Select(rows => charts.Data(rows, hasTitle: true)),
                caption
            );
        }
    }

    private void Infection(Page page)
    {
        if (compiled.IsDeterministic || model.Infected.IsEmpty)
        {
            return;
        }

        string infected = Phrases.List(
            model.Structure.Abbreviate(model.Infected.Select(i => model.Compartments[i].Name))
        );
        string returns = compiled.Dynamics.Reintroductions().IsEmpty
            ? ""
            : " Infection can return in this model, so no infection does not mean elimination.";
        page.Section("Infection, given the data so far");
        page.Panels(
            "infection",
            [charts.Infected(), charts.NoInfection()],
            $"The number infected ({infected}) and the chance that it is 0. Both are filtered: each time uses only the "
                + $"data up to then, so the chance falls back when a case is reported.{returns}"
        );
    }

    private void Diagnostics(Page page)
    {
        const string Shares = "A row with a low log-likelihood surprised the model, given the rows before it.";
        const string Sizes =
            "The effective sample size is how many particles carry the weight after a row, as a mean over the "
            + "repeats. Where it falls to a few, the estimate needs more particles. ";
        Chart[] panels = compiled.IsDeterministic ? [charts.Shares()] : [charts.EffectiveSize(), charts.Shares()];
        page.Section("Row by row");
        page.Panels("rows", panels, compiled.IsDeterministic ? Shares : Sizes + Shares);
    }

    private void Method(Page page)
    {
        page.Section("Method");
        page.Paragraph(compiled.IsDeterministic ? OdeMethod() : FilterMethod());
        page.Table(null, ["Series", "Distribution", "Rows", "From", "To"], rowsBySeries.Select(Describe));
    }

    private static string OdeMethod() =>
        "Each row's probability is taken about the solution of the ODE, so all the scatter in the data is put down to "
        + "observation. With few infected, chance in transmission matters too, and the exact engine allows for it.";

    private string FilterMethod()
    {
        string engine =
            compiled.Engine == EngineKind.Exact
                ? "Paths were simulated exactly, event by event, so the likelihood has no bias from a time step."
                : "Paths were simulated by tau-leaping, which is approximate. The exact engine can check it.";
        double[] finite = [.. result.Repeats.Where(double.IsFinite)];
        string spread =
            finite.Length > 1
                ? $" The repeats gave {Phrases.Matching(finite.Min(), 0.1)} to {Phrases.Matching(finite.Max(), 0.1)}. "
                    + "Their likelihoods were averaged, not their logarithms. The intervals are for Monte Carlo error."
                : "";
        string repeats = Phrases.Count(result.Repeats.Length, "repeat");
        return $"A bootstrap particle filter with systematic resampling, in {repeats} "
            + $"of {Phrases.Count(result.Particles, "particle")}. {engine}{spread}";
    }

    private string[] Describe(int[] rows)
    {
        ScheduledRow first = compiled.Rows[rows[0]];
        return
        [
            first.Series.Name,
            first.Series.Spell(argument => ExpressionPrinter.Print(argument)),
            Phrases.Count(rows.Length),
            model.Moment(first.Start),
            model.Moment(compiled.Rows[rows[^1]].Time),
        ];
    }
}
