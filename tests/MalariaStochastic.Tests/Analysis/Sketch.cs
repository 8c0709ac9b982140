using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>Models for tests, written briefly.</summary>
internal static class Sketch
{
    /// <summary>Transitions are separated by semicolons and named t0, t1 and so on.</summary>
    public static Model Of(
        string infected,
        string initial,
        string transitions,
        string parameters = "",
        string rest = ""
    ) =>
        Scenario
            .Parse(
                $$"""
                infected = [{{string.Join(", ", infected.Split(' ').Select(name => $"'{name}'"))}}]
                initial = { {{initial}} }
                parameters = { {{parameters}} }
                transitions = { {{string.Join(
                    ", ",
                    transitions.Split(';').Select((text, j) => FormattableString.Invariant($"t{j} = '{text.Trim()}'"))
                )}} }
                {{rest}}
                """
            )
            .Model;

    /// <summary>A built-in model with settings such as "a=1 b=2".</summary>
    public static Model BuiltIn(string name, string settings = "") =>
        settings
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(setting => setting.Split('='))
            .Aggregate(Scenario.Load(name).Model, (model, pair) =>
                model.With(pair[0], double.Parse(pair[1], System.Globalization.CultureInfo.InvariantCulture))
            );

    /// <summary>
    /// Asserts that a value rounds to a figure as printed, give or take half a unit more in its last place.
    /// </summary>
    public static void Prints(string figure, double? actual)
    {
        int decimals = figure.Contains('.', StringComparison.Ordinal)
            ? figure.Length - figure.IndexOf('.', StringComparison.Ordinal) - 1
            : 0;
        Assert.Equal(
            double.Parse(figure, System.Globalization.CultureInfo.InvariantCulture),
            actual ?? double.NaN,
            Math.Pow(10, -decimals)
        );
    }
}
