using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>
/// Refuses, before any work, inputs whose range lets a table be read outside its rows, as a fitted lag may. Each time
/// that a table is read at is tried at the corners of the ranges of its inputs. That finds the extremes if it is
/// monotone in each of them. Otherwise an evaluation that leaves a table is still rejected as invalid.
/// </summary>
internal static class CoverageOverInputs
{
    // With more inputs than this in one place, they are taken to their ends one at a time.
    private const int MaxJointInputs = 6;

    // Stands for the end of a range that has none.
    private const double Far = 1e12;

    public static void Require(Model model, ImmutableArray<ScheduledRow> rows, IReadOnlyList<ParameterInput> inputs)
    {
        if (model.Tables.All(table => table.Period is not null))
        {
            return;
        }

        RequireCovered(model, rows);
        foreach (ParameterInput[] group in InputsOfLookups(model, inputs))
        {
            foreach ((string Name, double Value)[] corner in Corners(group))
            {
                RequireCoveredAt(corner, model, rows);
            }
        }
    }

    private static void RequireCovered(Model model, ImmutableArray<ScheduledRow> rows)
    {
        TableCoverage.Require(model, rows[^1].Time);
        foreach (IGrouping<int, ScheduledRow> group in rows.GroupBy(row => row.SeriesIndex))
        {
            ObservationSeries series = model.Observations[group.Key];
            TableCoverage.RequireAt(model, series.Arguments, [.. group.Select(row => row.Time)], series.Place);
        }
    }

    private static void RequireCoveredAt(
        (string Name, double Value)[] corner,
        Model model,
        ImmutableArray<ScheduledRow> rows
    )
    {
        try
        {
            RequireCovered(corner.Aggregate(model, (changed, end) => changed.With(end.Name, end.Value)), rows);
        }
        catch (ScenarioException error)
        {
            string values = string.Join(" and ", corner.Select(Describe));
            throw new ScenarioException(
                $"the priors allow {values}, and then {error.Reason} Or narrow the priors, with limits such as "
                    + "uniform(low, high) has.",
                error.Place,
                error
            );
        }

        static string Describe((string Name, double Value) end) =>
            end.Value switch
            {
                Far => $"any large '{end.Name}'",
                -Far => $"any negative '{end.Name}'",
                _ => Invariant($"{end.Name} = {end.Value}"),
            };
    }

    /// <summary>The inputs behind each time at which a table is read.</summary>
    private static IEnumerable<ParameterInput[]> InputsOfLookups(Model model, IReadOnlyList<ParameterInput> inputs)
    {
        Dictionary<string, ParameterInput> byName = inputs.ToDictionary(input => input.Name);
        Rewriter fold = model.Folding(p =>
            byName.ContainsKey(model.Parameters[p].Name) ? Expr.Parameter(p, model.Parameters[p].Name) : null
        );
        IEnumerable<Expr> readers =
        [
            .. model.Transitions.Select(transition => transition.Rate),
            .. model.Compartments.Select(compartment => compartment.Initial),
            .. model.Events.SelectMany(e => e.Assignments).Select(assignment => assignment.Value),
            .. model.Events.SelectMany(e => (Expr?[])[e.When, e.Move?.Fraction]).OfType<Expr>(),
            .. model.Observations.SelectMany(series => series.Arguments),
        ];
        return readers
            .SelectMany(reader => fold.Rewrite(reader).Parts())
            .Where(part => part.Table is { Period: null })
            .Distinct()
            .Select(lookup => InputsIn(lookup.Args[0]))
            .Where(group => group.Length > 0)
            .DistinctBy(group => string.Join(' ', group.Select(input => input.Name)));

        ParameterInput[] InputsIn(Expr time) =>
            [.. time.Parts().Where(part => part.Op == Op.Parameter).Select(part => byName[part.Name])];
    }

    private static IEnumerable<(string Name, double Value)[]> Corners(ParameterInput[] group)
    {
        if (group.Length > MaxJointInputs)
        {
            return group.SelectMany(input => Corners([input]));
        }

        return Enumerable
            .Range(0, 1 << group.Length)
            .Select(bits => group.Select((input, k) => End(input, isHigh: ((bits >> k) & 1) == 1)).ToArray());

        static (string, double) End(ParameterInput input, bool isHigh) =>
            (input.Name, Math.Clamp(isHigh ? input.High : input.Low, -Far, Far));
    }
}
