using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Quantities;

/// <summary>A scenario as a function of some of its parameters or initial counts.</summary>
/// <param name="scenario">The scenario.</param>
/// <param name="names">What varies, in the order of the values. An array's name stands for all its elements.</param>
internal sealed class VariedScenario(Scenario scenario, IReadOnlyList<string> names)
{
    public Scenario Scenario => scenario;

    /// <summary>
    /// Whether one compiled model can serve all values. It cannot if they change the arrays' sizes, or if SBML's
    /// initial assignments must follow them.
    /// </summary>
    public bool CompilesOnce =>
        scenario.Model.InitialAssignments is null
        && !names.SelectMany(name => scenario.Model.Settable(name)).Any(scenario.Model.Structure.IsFixed);

    /// <summary>The values that a model gives to single parameters or compartments.</summary>
    public static double[] OwnValues(Model model, IEnumerable<string> names)
    {
        double[] parameters = model.ParameterValues();
        double[] counts = model.InitialCounts();
        return [.. names.Select(ValueOf)];

        double ValueOf(string name) =>
            model.ParameterIndex(name) is >= 0 and int p ? parameters[p] : counts[model.CompartmentIndex(name)];
    }

    /// <summary>The scenario with the values set.</summary>
    public Scenario At(IReadOnlyList<double> values) =>
        names
            .Zip(values)
            // Sizes come first, as another name may be an element that only the new size has.
            .OrderBy(setting => !scenario.Model.Structure.SetsSize(setting.First))
            .Aggregate(scenario, (partly, setting) => partly.With(setting.First, setting.Second));

    /// <summary>The scenario in which each name is a single input, and the names of those inputs.</summary>
    public (Scenario Scenario, string[] Inputs) WithInputs()
    {
        Model model = scenario.Model;
        List<string> inputs = [];
        foreach (string name in names)
        {
            var input = VariedInput.Of(model, name);
            model = input.Model;
            inputs.Add(input.Name);
        }

        return (scenario.With(model), [.. inputs]);
    }

    /// <summary>A function of the values, which is compiled once if it can be, and otherwise for each set.</summary>
    /// <param name="compile">Makes the function for a scenario and the names of its inputs.</param>
    public Func<double[], CancellationToken, T> Compile<T>(
        Func<Scenario, string[], Func<double[], CancellationToken, T>> compile
    )
    {
        if (!CompilesOnce)
        {
            return (values, cancellation) => compile(At(values), [])([], cancellation);
        }

        (Scenario shared, string[] inputs) = WithInputs();
        return compile(shared, inputs);
    }

    /// <summary>As "a = 0.2, r = 0.05", for messages.</summary>
    public string Describe(IReadOnlyList<double> values) =>
        string.Join(", ", names.Zip(values, (name, value) => Invariant($"{name} = {value:G6}")));
}
