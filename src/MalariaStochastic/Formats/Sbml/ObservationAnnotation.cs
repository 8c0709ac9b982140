using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Observations;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Sbml;

/// <summary>SBML has nothing like [observations], so the annotation holds them as the text of a scenario.</summary>
internal static class ObservationAnnotation
{
    /// <summary>A table is written as a function, which has no name once it is read back.</summary>
    public static bool CanCarry(ObservationSeries series) => !series.Arguments.Any(NamesTable);

    /// <summary>The text, or null if there are no observations to carry.</summary>
    /// <param name="model">What is exported.</param>
    /// <param name="rename">Gives the name under which something is read back.</param>
    public static string? Write(Model model, Func<string, string> rename)
    {
        var writer = new TomlWriter();
        bool namePi = ScenarioWriter.CanNamePi(model);
        foreach (ObservationSeries series in model.Observations.Where(CanCarry))
        {
            string distribution = series.Spell(argument => ExpressionPrinter.Print(argument, namePi, rename: rename));
            ObservationWriter.WriteHeading(writer, series.Name, distribution);
            ObservationWriter.WriteRows(writer, series);
        }

        return writer.ToString() is { Length: > 0 } text ? text : null;
    }

    /// <param name="text">What <see cref="Write"/> gave.</param>
    /// <param name="fileName">The SBML file, for messages.</param>
    /// <param name="model">All the rest of the model.</param>
    public static ImmutableArray<ObservationSeries> Read(string text, string fileName, Model model)
    {
        Expr[] states = [.. model.Compartments.Select((compartment, i) => Expr.State(i, compartment.Name))];
        Expr[] values =
        [
            .. states,
            .. model.Parameters.Select((parameter, i) => Expr.Parameter(i, parameter.Name)),
            .. model.Populations.Select(total =>
                Expr.Named(total.Name, Expr.Sum(total.Members.Select(i => states[i])))
            ),
            .. model.Derived,
        ];
        var scope = new Scope();
        foreach (Expr value in values)
        {
            scope.Values[value.Name] = value;
        }

        var source = new SourceText($"the observations in {fileName}", text)
        {
            Guard = new FolderGuard(null, "observations in SBML must list their rows."),
        };
        return ObservationReader.Read(TomlReader.Read(source).Section("observations"), model, scope, null);
    }

    private static bool NamesTable(Expr node) =>
        node.Op == Op.Table || (node.Op != Op.Named && node.Args.Any(NamesTable));
}
