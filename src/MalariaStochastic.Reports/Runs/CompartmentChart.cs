using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Runs;

/// <summary>All the compartments of a small model's ODE on one pair of axes, as papers draw them.</summary>
internal static class CompartmentChart
{
    private const int MaxCompartments = 10;
    private const int Colours = 5;

    public static bool Suits(RunOutputs run) =>
        run.Ensemble is null && run.Model.Compartments.Length is > 1 and <= MaxCompartments;

    public static string Caption(Model model) =>
        HasShares(model)
            ? "Each compartment of the ODE, as a share of its population."
            : "Each compartment of the ODE.";

    public static Chart Of(RunOutputs run, string? title = null)
    {
        Model model = run.Model;
        bool hasShares = HasShares(model);
        var scale = hasShares ? Scale.Probability("Share of its population") : new("Value");
        var chart = new Chart(Scale.Time(model), scale) { Title = title };
        foreach ((int i, Compartment compartment) in model.Compartments.Index())
        {
            IEnumerable<double> values = run.Times.Select((_, output) => run.OdeAt(output, i) / Whole(output, i));
            Stroke stroke = i < Colours ? Stroke.Solid : Stroke.Dashed;
            chart.Line(compartment.Name, run.Times, values, Colour.Series(i % Colours), stroke);
        }

        return chart;

        double Whole(int output, int compartment) =>
            hasShares
                ? model.Populations.First(p => p.Members.Contains(compartment)).Members.Sum(i => run.OdeAt(output, i))
                : 1;
    }

    // Populations differ in size too much to share an axis, so shares are drawn if each compartment is in just one.
    private static bool HasShares(Model model) =>
        model
            .Populations.SelectMany(population => population.Members)
            .Order()
            .SequenceEqual(Enumerable.Range(0, model.Compartments.Length));
}
