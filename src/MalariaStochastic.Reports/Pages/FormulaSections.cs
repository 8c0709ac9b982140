using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Typesetting;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The formulas of R0 and of the disease-free state, typeset, for reports and LaTeX alike.</summary>
internal static class FormulaSections
{
    // In ems. A formula of this width fits a journal's page, and a wider one gets names for its sums.
    private const double MaxWidth = 30;
    private const int Digits = 7;

    private static readonly Scripts R0 = new(new Glyphs("ℛ"), new Numeral("0"), null);
    private static readonly Scripts Host = R0 with { Above = new Glyphs("host") };

    public static Page Formulas(this Page page, Model model, Reproduction numeric, ReproductionFormulas formulas)
    {
        if (!formulas.R0.Exists)
        {
            string when = model.ChangesWithTime() ? "Frozen at t = 0 and without events, " : "";
            string value = numeric.R0 is { } r0 ? $"{when}R0 is {Phrases.Number(r0, Digits)}. " : "";
            page.Paragraph(value + formulas.R0.Reason);
        }

        if (!formulas.HasAny)
        {
            return page;
        }

        var layout = new MathLayout(ModelSymbols.For(model));
        var abbreviations = new Abbreviations(model, layout, MaxWidth);
        List<Expr> shown = [];
        void Show(string words, MathNode symbol, Expr formula, double? value)
        {
            Expr shortened = abbreviations.Shorten(formula);
            shown.Add(shortened);
            page.Paragraph(words).Equations([new(symbol, WithValue(layout.Of(shortened), value))]);
        }

        Expr? host = formulas.Host.Value?.WithNames;
        Expr? whole = formulas.R0.Value?.WithNames;
        if (whole is not null)
        {
            Show("The spectral radius of the next-generation matrix is", R0, whole, numeric.R0);
        }

        const string HostWords = "The number of hosts that one host infects through the whole cycle is";
        if (host is not null && whole?.Equals(Formula.Sqrt(host)) == true)
        {
            MathNode square = R0 with { Above = new Numeral("2") };
            page.Paragraph(HostWords).Equations([new(Host, WithValue(square, numeric.R0Host))]);
        }
        else if (host is not null && !host.Equals(whole))
        {
            Show(HostWords, Host, host, numeric.R0Host);
        }

        if (Definitions([.. formulas.DiseaseFree, .. shown], layout, abbreviations) is [_, ..] definitions)
        {
            string stars = formulas.DiseaseFree.IsEmpty ? "" : ", with a star for a count at the disease-free state,";
            page.Paragraph($"Here{stars}").Equations(definitions);
        }

        return formulas.Notes.IsEmpty ? page : page.Paragraph(string.Join(' ', formulas.Notes));
    }

    private static Row WithValue(MathNode formula, double? value) =>
        new(formula, new Sign("≈", SignKind.Relation), MathLayout.Number(value ?? double.NaN, Digits));

    // Every name in the formulas, and every name in their definitions.
    private static List<Equation> Definitions(Expr[] formulas, MathLayout layout, Abbreviations abbreviations)
    {
        Queue<Expr> pending = new(formulas.SelectMany(NamesIn));
        Dictionary<string, Equation> defined = [];
        while (pending.TryDequeue(out Expr? named))
        {
            if (defined.ContainsKey(named.Name))
            {
                continue;
            }

            Expr body = abbreviations.Shorten(named.Args[0]);
            defined[named.Name] = new(layout.Of(named), layout.Of(body));
            foreach (Expr inner in NamesIn(body))
            {
                pending.Enqueue(inner);
            }
        }

        return [.. defined.OrderBy(pair => abbreviations.NumberOf(pair.Key)).Select(pair => pair.Value)];
    }

    private static IEnumerable<Expr> NamesIn(Expr node) => node.Op == Op.Named ? [node] : node.Args.SelectMany(NamesIn);
}
