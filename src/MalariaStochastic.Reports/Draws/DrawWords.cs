using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Pages;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Reports.Draws;

/// <summary>Says which draws a result is over, in its answer, its summary and its page.</summary>
internal static class DrawWords
{
    private const int MaxListed = 30;

    /// <summary>The names that are drawn, apart from a fit's state. None if there are no draws.</summary>
    public static string[] Parameters(this DrawSet? draws) => [.. draws?.Names.Except(draws.StateColumns) ?? []];

    /// <summary>"Over the priors of a and b: ", or nothing if there are no draws.</summary>
    public static string Opening(this DrawSet? draws, Model model)
    {
        if (draws is null)
        {
            return "";
        }

        string names = Phrases.List(model.Structure.Abbreviate(draws.Parameters()), 4);
        string of = names.Length > 0 ? $" of {names}" : "";
        return draws.Origin switch
        {
            DrawOrigin.Prior => $"Over the {(draws.Priors.Length == 1 ? "prior" : "priors")}{of}: ",
            DrawOrigin.File => $"Over {Phrases.Count(draws.Rows.Length, "draw")}{of}: ",
            _ when draws.StateColumns.IsEmpty => $"Over the posterior{of}: ",
            _ => $"Going on from the fit at {model.Moment(draws.Time)}: ",
        };
    }

    /// <summary>An answer with its <see cref="Opening"/>.</summary>
    public static string Over(this string answer, DrawSet? draws, Model model) =>
        draws is null ? answer : draws.Opening(model) + char.ToLowerInvariant(answer[0]) + answer[1..];

    public static JsonFields Json(this DrawSet draws)
    {
        var json = new JsonFields { ["source"] = TomlText.Word(draws.Origin), ["parameters"] = draws.Parameters() };
        if (!draws.Rows.IsEmpty)
        {
            json["rows"] = draws.Rows.Length;
            json["chain"] = draws.IsChain;
        }

        if (!draws.StateColumns.IsEmpty)
        {
            json["from"] = draws.Time;
        }

        return json;
    }

    /// <summary>How the runs use the draws, and what their intervals cover.</summary>
    public static string Method(this DrawSet draws)
    {
        string rows = Phrases.Count(draws.Rows.Length, "draw");
        string coverage = draws switch
        {
            { IsChain: true } => $"The {rows} are a finite Markov chain with autocorrelation, so the intervals come "
                + $"from the means of {Math.Min(DrawSequence.MaxBatches, draws.Rows.Length)} stretches of it. They "
                + "include the chain's own sampling error, which more runs do not reduce.",
            { Rows.IsEmpty: false } => $"The intervals take the {rows} to be the whole distribution. If they are a "
                + "sample of one, its sampling error is not included.",
            _ => "The intervals allow for that, and for the sampling of the draws.",
        };
        return $"Each draw is run twice, so the runs are not independent. {coverage}";
    }

    /// <summary>A table of the distribution of each value that is drawn.</summary>
    public static Page DrawnValues(this Page page, DrawSet draws)
    {
        double[] shares = [0.5, 0.025, 0.975];
        IEnumerable<string[]> rows = draws
            .Columns.Select((name, column) => Row(name, Source(name), share => Quantile(column, share)))
            .Concat(draws.Priors.Select(prior => Row(prior.Name, prior.ToString(), prior.Quantile)));
        string more = draws.Names.Length > MaxListed ? $" These are the first {MaxListed}." : "";
        return page.Table($"What is drawn.{more}", ["Name", "From", "Median", "2.5%", "97.5%"], rows.Take(MaxListed));

        string[] Row(string name, string source, Func<double, double> quantile) =>
            [name, source, .. shares.Select(share => Phrases.Number(quantile(share), 4))];

        string Source(string name) =>
            draws.StateColumns.Contains(name) ? "the fit's last state" : $"the {TomlText.Word(draws.Origin)}";

        double Quantile(int column, double share) =>
            draws.Rows.Select(row => row[column]).QuantileCustom(share, QuantileDefinition.R7);
    }
}
