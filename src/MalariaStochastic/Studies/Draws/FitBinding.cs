using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Draws;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Draws;

/// <summary>
/// Makes a scenario go on from a fit. The model begins at the time of the last row, and each draw brings its own
/// counts, and its own values of the parameters that events had set. The scenario may add to the one that was fitted.
/// </summary>
internal static class FitBinding
{
    private const ulong RoundingPart = 104;

    public static BoundScenario Bind(Scenario scenario, DrawSource source, DrawOptions options)
    {
        Model model = scenario.Model;
        var fit = FitDescription.Parse(source.Fit!, source.Name);
        DrawTable table = DrawTable.Read(new(source.Name, source.Csv), heading => heading is not ['.', ..])
            ?? throw new ScenarioException($"'{source.Name}' is damaged: it has no header. Fit again.");
        RequireSameClock(scenario, fit);
        OrderedDictionary<string, int> columns = Columns(scenario, table, fit, options);
        model.RequireNotFixed(columns.Keys);
        var draws = new DrawSet(DrawOrigin.Fit, scenario.Run.Seed)
        {
            Columns = [.. columns.Keys],
            Rows = [.. table.Rows.Select(row => columns.Values.Select(column => row[column]).ToArray())],
            IsChain = table.IsChain,
            Priors = [.. model.Priors.Where(p => !fit.Values.ContainsKey(p.Name) && !options.Fixed.Contains(p.Name))],
            StateColumns = [.. columns.Keys.Where(name => IsState(table.Columns[columns[name]]))],
        };
        List<string> warnings = [.. ParameterWarnings(model, fit, table, draws, options)];
        if (!options.UsesStates)
        {
            return new(scenario.With(scenario.Run with { Draws = draws }), [.. warnings]);
        }

        RequireForecast(scenario, fit, draws, table);
        draws = draws with { Time = fit.Time };
        if (fit.Engine == "ode" && scenario.Run.EngineFor(model) != EngineKind.Ode)
        {
            draws = Rounded(draws, model);
            warnings.Add(
                "the fit was of the ODE, so its states are rounded to whole counts, and hold no chance from before "
                    + "the forecast. Near elimination, fit with the exact engine."
            );
        }

        warnings.AddRange(StateWarnings(model, fit, draws, options));
        return new(scenario.With(Resumed(model, fit, draws)).With(scenario.Run with { Draws = draws }), [.. warnings]);
    }

    private static bool IsState(string heading) =>
        heading.StartsWith(FitDescription.StatePrefix, StringComparison.Ordinal);

    private static string NameIn(string heading) =>
        IsState(heading) ? heading[FitDescription.StatePrefix.Length..] : heading;

    private static void RequireSameClock(Scenario scenario, FitDescription fit)
    {
        Model model = scenario.Model;
        if (!model.TimeUnit.TrimEnd('s').Equals(fit.TimeUnit.TrimEnd('s'), StringComparison.OrdinalIgnoreCase))
        {
            throw new ScenarioException(
                $"the fit counts time in '{fit.TimeUnit}', and '{scenario.Name}' in '{model.TimeUnit}'."
            );
        }

        if (model.Start is { } start && fit.Start is not null && fit.Start != ModelCalendar.Spell(start))
        {
            throw new ScenarioException(
                $"time 0 is {fit.Start} in the fit, and {ModelCalendar.Spell(start)} in '{scenario.Name}'. Give it "
                    + "the same 'start'. The forecast begins at the last row by itself."
            );
        }
    }

    /// <summary>
    /// The column that gives each name. A parameter's state comes later, and replaces its fitted value.
    /// </summary>
    private static OrderedDictionary<string, int> Columns(
        Scenario scenario,
        DrawTable table,
        FitDescription fit,
        DrawOptions options
    )
    {
        OrderedDictionary<string, int> columns = [];
        foreach ((int column, string heading) in table.Columns.Index())
        {
            string name = NameIn(heading);
            if (options.Fixed.Contains(name) || (IsState(heading) && !options.UsesStates))
            {
                continue;
            }

            bool isParameter = fit.Values.ContainsKey(name);
            if ((isParameter ? scenario.Model.ParameterIndex(name) : scenario.Model.CompartmentIndex(name)) < 0)
            {
                throw new ScenarioException(
                    $"the fit has the {(isParameter ? "parameter" : "compartment")} '{name}', and '{scenario.Name}' "
                        + "does not. Use the scenario that was fitted, or one that extends it."
                );
            }

            columns[name] = column;
        }

        return columns;
    }

    private static void RequireForecast(Scenario scenario, FitDescription fit, DrawSet draws, DrawTable table)
    {
        Model model = scenario.Model;
        if (!table.Columns.Any(IsState))
        {
            throw new ScenarioException($"the fit's {FitDescription.StatesFile} is damaged: it has no states.");
        }

        if (!(scenario.Run.Horizon > fit.Time * (1 + 1e-9)))
        {
            throw new ScenarioException(
                Invariant($"a forecast begins at the fit's last row, at time {fit.Time}, but 'until' is ")
                    + Invariant($"{scenario.Run.Horizon}. Give a later 'until', in [run] or as an option.")
            );
        }

        if (scenario.Run.EngineFor(model) == EngineKind.Agent && model.Agents is not null)
        {
            throw new ScenarioException(
                "a fit's states are counts, and do not tell each individual's exposure or time left. "
                    + "Use the exact or tau engine, which leave out [agents] as the fit did."
            );
        }

        // The time of an event is computed from starting values, which the state has replaced.
        if (EventTimes.Reading(model, [.. draws.StateColumns]).ToArray() is [var (timed, parameter), ..])
        {
            throw new ScenarioException(
                $"the time of {ModelEvent.Phrase(timed.Name)} depends on '{parameter}', which an event sets, so it is "
                    + "not known in a forecast. Give the time a parameter of its own.",
                timed.Place
            );
        }
    }

    private static IEnumerable<string> ParameterWarnings(
        Model model,
        FitDescription fit,
        DrawTable table,
        DrawSet draws,
        DrawOptions options
    )
    {
        if (!fit.Converged)
        {
            yield return "the fit did not converge, so its draws may not stand for the posterior.";
        }

        int[] fitted = [.. table.Columns.Index().Where(column => !IsState(column.Item)).Select(column => column.Index)];
        if (table.Rows.All(row => fitted.All(column => row[column] == table.Rows[0][column])))
        {
            yield return "all the draws have the same parameters, as those of a maximum do, so the answer leaves out "
                + "their uncertainty. A fit by MCMC carries it.";
        }

        double[] values = model.ParameterValues();
        ILookup<bool, string> changed = model
            .Parameters.Where((p, i) => fit.Values.GetValueOrDefault(p.Name, values[i]) != values[i])
            .Where(parameter => !FollowsOthers(parameter.Definition) || draws.Columns.Contains(parameter.Name))
            .Select(parameter => parameter.Name)
            .Union(table.Columns.Select(NameIn).Where(options.Fixed.Contains))
            .ToLookup(draws.Columns.Contains);
        if (changed[true].Any())
        {
            yield return $"the fit's draws replace the new value of {NameText.QuotedList(changed[true])}. To change "
                + "each draw, use an event such as set = { a = \"0.8 * a\" }.";
        }

        if (changed[false].Any())
        {
            string when = options.UsesStates ? Invariant($" The change applies from time {fit.Time} on.") : "";
            yield return $"the value of {NameText.QuotedList(changed[false])} is not as it was in the fit.{when}";
        }

        string[] undrawn = [.. model.Priors.Select(prior => prior.Name).Except(draws.Names).Except(options.Fixed)];
        if (undrawn.Length > 0)
        {
            yield return $"the fit took {NameText.QuotedList(undrawn)} as known, so [parameters] is used there and not "
                + "[priors]. Fit again with that prior, or give an intervention a parameter of its own.";
        }

        static bool FollowsOthers(Expr definition) => definition.Parts().Exists(part => part.Op == Op.Parameter);
    }

    private static IEnumerable<string> StateWarnings(
        Model model,
        FitDescription fit,
        DrawSet draws,
        DrawOptions options
    )
    {
        double[] counts = model.InitialCounts();
        string[] added =
        [
            .. model
                .Compartments.Where((_, i) => counts[i] != 0)
                .Select(compartment => compartment.Name)
                .Except(draws.StateColumns)
                .Except(options.Fixed),
        ];
        if (added.Length > 0)
        {
            yield return $"the fit has no {NameText.QuotedList(added)}, so the forecast adds the count in [initial] "
                + "to each of its states.";
        }

        double[] values = model.ParameterValues();
        string[] missed =
        [
            .. model
                .Events.Where(e => e.At?.Evaluate(parameters: values) < fit.Time * (1 - 1e-9))
                .Where(e => !WasFitted(e, model, fit, values))
                .Select(e => e.Name),
        ];
        if (missed.Length > 0)
        {
            yield return Invariant($"the forecast begins at time {fit.Time}, so it leaves out what ")
                + $"{NameText.QuotedList(missed)} would have done before then, which the fit did not have.";
        }

        IEnumerable<string> kept = model.Events.Select(e => FitDescription.Signature(model, e, values));
        foreach (string lost in fit.Events.Where(FitDescription.CanRecur).Except(kept))
        {
            yield return $"the fit had the event '{lost}', and this scenario does not, so it stops at the last row. "
                + "What it had set keeps its value. To keep the event, copy it into [[events]].";
        }
    }

    private static bool WasFitted(ModelEvent modelEvent, Model model, FitDescription fit, double[] values) =>
        fit.Events.Contains(FitDescription.Signature(model, modelEvent, values));

    // The model's own counts become those of one draw, so that whatever is tried on it meets a real state.
    private static Model Resumed(Model model, FitDescription fit, DrawSet draws)
    {
        Dictionary<string, double> state = draws.Columns.Zip(draws.Rows[0]).ToDictionary();
        double[] values = model.ParameterValues();
        return model with
        {
            InitialTime = fit.Time,
            Compartments = [.. model.Compartments.Select(Placed)],
            Events = [.. model.Events.Select(e => WasFitted(e, model, fit, values) ? Settled(e) : e)],
        };

        Compartment Placed(Compartment compartment) =>
            state.TryGetValue(compartment.Name, out double count) ? compartment with { Initial = count } : compartment;

        // The state already holds what a fitted event did at the last row. A new event may still act then.
        static ModelEvent Settled(ModelEvent fitted) =>
            fitted with
            {
                HasActedAtStart = true,
                FiresAtStart = fitted.FiresAtStart && fitted.When is null,
            };
    }

    // Systematic rounding: one random offset for the running total. It keeps each mean, and each population's total.
    private static DrawSet Rounded(DrawSet draws, Model model)
    {
        Dictionary<string, int> columnOf = draws.Columns.Index().ToDictionary(c => c.Item, c => c.Index);
        int[] counts =
        [
            .. model
                .Populations.SelectMany(population => population.Members)
                .Union(Enumerable.Range(0, model.Compartments.Length))
                .Select(i => columnOf.GetValueOrDefault(model.Compartments[i].Name, -1))
                .Where(column => column >= 0),
        ];
        ulong seed = RandomStream.DeriveSeed(draws.Seed, RoundingPart);
        ImmutableArray<double[]> rows = [.. draws.Rows.Select(Round)];
        return draws with { Rows = rows };

        double[] Round(double[] row, int index)
        {
            double[] rounded = [.. row];
            double carried = new RandomStream(seed, (ulong)index).NextUniform();
            foreach (int column in counts)
            {
                carried += Math.Max(0, row[column]);
                rounded[column] = Math.Floor(carried);
                carried -= rounded[column];
            }

            return rounded;
        }
    }
}
