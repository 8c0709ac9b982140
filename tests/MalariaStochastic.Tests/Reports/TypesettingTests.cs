using System.Globalization;
using System.Xml.Linq;
using CsCheck;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Tests.Reports;

public class TypesettingTests
{
    private static readonly ModelSymbols Symbols = ModelSymbols.For([
        "a",
        "s",
        "gamma",
        "beta_c",
        "I[North Pemba]",
        "Lambda_v",
        "size",
        "people[a]",
        "k0",
        "k_0",
    ]);

    [Theory]
    [InlineData("beta_c", "β", "c")]
    [InlineData("I_h", "I", "h")]
    [InlineData("beta0", "β", "0")]
    [InlineData("betaH", "β", "H")]
    [InlineData("β₀", "β", "0")]
    [InlineData("Lambda_v", "Λ", "v")]
    [InlineData("R0_host", "R", "0,host")]
    [InlineData("E_v[2,child]", "E", "v,2,child")]
    [InlineData("k_beta", "k", "β")]
    [InlineData("phi", "ϕ", "")]
    [InlineData("varphi", "φ", "")]
    [InlineData("Omega", "Ω", "")]
    public void A_name_that_starts_with_a_letter_is_a_symbol(string name, string letter, string subscript)
    {
        MathSymbol symbol = MathSymbol.Of(name);
        Assert.Equal((letter, subscript, false), (symbol.Base, symbol.Subscript, symbol.IsWord));
    }

    [Theory]
    [InlineData("size")]
    [InlineData("human_infection")]
    [InlineData("pig")]
    [InlineData("EIR")]
    [InlineData("Beta")]
    [InlineData("n_people_at_risk")]
    [InlineData("_x")]
    [InlineData("x_")]
    [InlineData("蚊")]
    public void Any_other_name_stays_a_word(string name) =>
        Assert.Equal((name, true), (MathSymbol.Of(name).Base, MathSymbol.Of(name).IsWord));

    // Stars stand round italics, and braces round a subscript.
    [Theory]
    [InlineData("beta_c = 0.3, R0 > 1", "*β*{c} = 0.3, *R*{0} > 1")]
    [InlineData("I[North Pemba]: Lambda_v times a", "*I*{North\u00A0Pemba}: Λ{v} times *a*")]
    [InlineData("a = 2 and gamma", "*a* = 2 and *γ*")]
    [InlineData("Share of a run's gamma-distributed delay", null)]
    [InlineData("A gamma distribution, gamma(shape=2)", null)]
    [InlineData("Vitamin B12, beta_x, beta_cd, size and people[a]", null)]
    [InlineData("k0 and k_0", null)]
    [InlineData("x_{1}^{2} <b>", null)]
    public void Only_the_models_names_are_typeset_in_a_label(string label, string expected)
    {
        var spans = Typesetting
            .Spans(Symbols.Typeset(label))
            .Select(span =>
                span.Style switch
                {
                    TextStyle.Italic => $"*{span.Text}*",
                    TextStyle.Subscript => $"{{{span.Text}}}",
                    _ => span.Text,
                }
            );
        Assert.Equal(expected ?? label, string.Concat(spans));
    }

    [Fact]
    public void Text_without_names_is_never_changed_and_typesetting_twice_is_typesetting_once() =>
        Gen.String[Gen.Char["asIR1_[], β'-\n"], 0, 12]
            .Check(500, text =>
            {
                Assert.Equal(text, ModelSymbols.None.Typeset(text));
                Assert.Equal(Symbols.Typeset(text), Symbols.Typeset(Symbols.Typeset(text)));
            });

    [Fact]
    public void Axes_legends_categories_and_titles_are_all_typeset()
    {
        var chart = new Chart(new("beta_c"), Scale.Named(["beta_c"])) { Title = "beta_c: rate" };
        chart.Bars("beta_c", [1], Colour.Ode);
        Assert.Equal(4, Texts(chart, 760).Count(text => text.Value == "βc"));
    }

    [Theory]
    [InlineData("2024-03-05", "hour", 24, "00:00|5 Mar 2024|06:00|12:00|18:00|00:00|6 Mar 2024")]
    [InlineData("2024-02-27", "day", 4, "27 Feb|2024|28 Feb|29 Feb|1 Mar|2 Mar")]
    [InlineData("2024-12-18", "week", 4, "23 Dec|2024|30 Dec|6 Jan|2025|13 Jan")]
    [InlineData("2024-06-15", "day", 365, "Jul|2024|Sep|Nov|Jan|2025|Mar|May")]
    [InlineData("2020-01-01", "day", 1827, "2020|2021|2022|2023|2024|2025")]
    [InlineData("1987-05-01", "year", 50, "1990|2000|2010|2020|2030")]
    public void A_time_axis_has_ticks_on_the_calendars_boundaries(string start, string unit, double until, string ticks)
    {
        string[] texts = [.. Texts(TimeChart(start, unit, until), 368).Select(text => text.Value)];
        Assert.Contains(ticks, string.Join('|', texts), StringComparison.Ordinal);
        Assert.Contains("Date", texts);
    }

    [Fact]
    public void A_date_is_drawn_at_its_time()
    {
        // 2024 is a leap year, so 1 January 2025 is day 366.
        Chart chart = TimeChart("2024-01-01", "day", 3000).Points(null, [366], [0.5], Colour.Ode);
        XElement[] all = [.. XElement.Parse(SvgCanvas.Of(chart, 760, "c").ToSvg("")).Descendants()];
        Assert.Equal(
            (double)all.Single(e => e.Name.LocalName == "circle").Attribute("cx"),
            (double)all.Single(e => e.Value == "2025").Attribute("x"),
            0.11
        );
    }

    [Theory]
    [InlineData(1e9)]
    [InlineData(1e-4)]
    public void Times_that_the_calendar_cannot_show_stay_numbers(double until) =>
        Assert.Contains(Texts(TimeChart("2024-01-01", "day", until), 760), text => text.Value == "Time (days)");

    private static Chart TimeChart(string start, string unit, double until)
    {
        var model = new Model { Start = DateTime.Parse(start, CultureInfo.InvariantCulture), TimeUnit = unit };
        return new Chart(Scale.Time(model), new("y")).Line(null, [0, until], [0, 1], Colour.Ode);
    }

    private static IEnumerable<XElement> Texts(Chart chart, double width) =>
        XElement
            .Parse(SvgCanvas.Of(chart, width, "c", Symbols).ToSvg(""))
            .Descendants()
            .Where(element => element.Name.LocalName == "text");
}
