using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Finds what a scenario may say, but probably does not mean.</summary>
internal static class ScenarioChecks
{
    private const int MaxOfOneKind = 10;

    /// <summary>One line each, starting with its place where that is known.</summary>
    public static IReadOnlyList<string> Warnings(Scenario scenario)
    {
        var dynamics = new Dynamics(scenario.Model);
        Model model = scenario.Model;
        HashSet<Expr> parts = ModelExpressions.AllParts(model);
        IEnumerable<string>[] kinds =
        [
            RateChecks.PositiveWithoutInputs(dynamics),
            UndefinedRates.Of(dynamics),
            .. NameChecks.Of(scenario, parts),
            .. PopulationChecks.Of(model),
            .. EventChecks.Of(dynamics, scenario.Run),
            .. TableChecks.Of(model, parts),
            ObservationChecks.Of(model),
            .. AgentChecks.Of(dynamics),
        ];
        return [.. kinds.SelectMany(FirstFew)];
    }

    /// <summary>Refuses values that a file could not have, but that setting a name can bring about.</summary>
    public static void RequirePossibleValues(Model model)
    {
        double[] counts = model.InitialCounts();
        double[] parameters = model.ParameterValues();
        foreach (int i in model.Counts().Where(i => counts[i] < 0))
        {
            throw new ScenarioException(
                Invariant($"'{model.Compartments[i].Name}' would start at {counts[i]}, but a count must be 0 or more."),
                model.Compartments[i].Place
            );
        }

        foreach (ModelEvent modelEvent in model.Events)
        {
            if (modelEvent.Move?.Fraction is not { UsesState: false, UsesTime: false } constant)
            {
                continue;
            }

            double fraction = constant.Evaluate(parameters: parameters);
            if (fraction is not (>= 0 and <= 1))
            {
                throw new ScenarioException(
                    Invariant(
                        $"'{modelEvent.Name}' would move a fraction of {fraction}, which is not between 0 and 1."
                    ),
                    modelEvent.Place
                );
            }
        }
    }

    /// <summary>The rates that would stop a stochastic run at once.</summary>
    public static IEnumerable<string> BadStartingRates(Dynamics dynamics) =>
        RateChecks.BadAtStart(dynamics).Take(MaxOfOneKind);

    private static List<string> FirstFew(IEnumerable<string> warnings)
    {
        List<string> first = [.. warnings.Take(MaxOfOneKind + 1)];
        if (first.Count > MaxOfOneKind)
        {
            first[^1] = "there are more warnings like the last.";
        }

        return first;
    }
}
