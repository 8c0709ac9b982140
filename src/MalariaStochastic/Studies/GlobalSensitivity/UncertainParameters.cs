using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.GlobalSensitivity;

/// <summary>A parameter that is sampled.</summary>
/// <param name="Name">The parameter.</param>
/// <param name="Quantile">Its distribution's quantile function.</param>
/// <param name="Distribution">That distribution, as a prior is written.</param>
/// <param name="HasPrior">False if it is a range round the scenario's value.</param>
internal sealed record UncertainParameter(
    string Name,
    Func<double, double> Quantile,
    string Distribution,
    bool HasPrior
);

/// <summary>The parameters that a sensitivity analysis samples, and sentences on those that it does not.</summary>
internal sealed record UncertainParameters(ImmutableArray<UncertainParameter> All, ImmutableArray<string> Notes)
{
    public const int MaxCount = 200;

    /// <summary>Those listed, or else those with priors, or else all that can be given a range.</summary>
    /// <param name="model">The model.</param>
    /// <param name="listed">The parameters or arrays that the user chose, or null.</param>
    /// <param name="range">The share of its value by which a parameter without a prior varies either way.</param>
    /// <param name="needsCounts">Whether the initial counts must stay whole.</param>
    public static UncertainParameters Of(Model model, IReadOnlyList<string>? listed, double range, bool needsCounts)
    {
        double[] values = model.ParameterValues();
        List<string> notes = [];
        string[] names = (listed, model.Priors) switch
        {
            ({ } chosen, _) => [.. chosen.SelectMany(name => Listed(model, name)).Distinct()],
            (_, [_, ..] priors) => [.. priors.Select(prior => prior.Name)],
            _ => Defaults(model, values, needsCounts, notes),
        };
        if (names.Length == 0)
        {
            throw new ScenarioException(string.Join(' ', ["there is no parameter to vary.", .. notes]));
        }

        RequireFew(names.Length);
        model.RequireNotFixed(names);
        HashSet<string> shares = Shares(model);
        return new([.. names.Select(Uncertain)], [.. notes]);

        UncertainParameter Uncertain(string name) =>
            model.Priors.FirstOrDefault(prior => prior.Name == name) is { } prior
                ? new(name, prior.Quantile, prior.ToString(), HasPrior: true)
                : Ranged(name, values[model.ParameterIndex(name)], range, shares.Contains(name));
    }

    private static void RequireFew(int count)
    {
        if (count > MaxCount)
        {
            throw new ScenarioException(
                Invariant($"{count:N0} parameters would be varied, and at most {MaxCount} are allowed. ")
                    + "Choose some, or multiply an array by one parameter and vary that."
            );
        }
    }

    private static ImmutableArray<string> Listed(Model model, string name)
    {
        ImmutableArray<string> names = model.Settable(Identifier.Normalize(name));
        return model.ParameterIndex(names[0]) >= 0
            ? names
            : throw new ScenarioException($"'{name}' is a compartment. Define its initial count from a parameter.");
    }

    private static string[] Defaults(Model model, double[] values, bool needsCounts, List<string> notes)
    {
        List<Parameter> left = [.. model.Parameters];
        LeaveOut("they follow from other parameters", parameter => parameter.Definition.UsesParameters);
        LeaveOut("the arrays depend on them", parameter => model.Structure.IsFixed(parameter.Name));
        LeaveOut("they are 0", parameter => values[model.ParameterIndex(parameter.Name)] == 0);
        RequireFew(left.Count);
        LeaveOut("the initial counts would not be whole", parameter => needsCounts && SplitsCounts(parameter.Name));
        return [.. left.Select(parameter => parameter.Name)];

        void LeaveOut(string reason, Predicate<Parameter> isLeftOut)
        {
            if (left.FindAll(isLeftOut) is [_, ..] found)
            {
                left = [.. left.Except(found)];
                string names = NameText.QuotedList(model.Structure.Abbreviate(found.Select(p => p.Name)));
                notes.Add($"Parameters that are not sampled because {reason}: {names}.");
            }
        }

        bool SplitsCounts(string name)
        {
            const double Irrational = Math.PI / 3;
            double changed = Irrational * values[model.ParameterIndex(name)];
            return !model.With(name, changed).InitialCounts().All(double.IsInteger);
        }
    }

    private static UncertainParameter Ranged(string name, double value, double range, bool isShare)
    {
        if (value == 0)
        {
            throw new ScenarioException($"'{name}' is 0, so it has no range round its value. Give it a prior.");
        }

        double low = value - range * Math.Abs(value);
        double high = value + range * Math.Abs(value);
        high = isShare && value is > 0 and <= 1 ? Math.Min(high, 1) : high;
        return new(name, p => double.Lerp(low, high, p), Invariant($"uniform(low={low:G6}, high={high:G6})"), false);
    }

    // A share is known by its unit, by being the fraction that an event moves, or by a term such as 1 - e * q.
    private static HashSet<string> Shares(Model model)
    {
        Expr[] fractions = [.. model.Events.Select(e => e.Move?.Fraction).OfType<Expr>()];
        Expr[] expressions =
        [
            .. model.Transitions.Select(transition => transition.Rate),
            .. model.Parameters.Select(parameter => parameter.Definition),
            .. model.Compartments.Select(compartment => compartment.Initial),
            .. model.Events.SelectMany(e => e.Assignments).Select(assignment => assignment.Value),
        ];
        IEnumerable<Expr> complemented = expressions
            .SelectMany(expression => expression.Parts())
            .Where(part => part.Op == Op.Subtract && part.Args[0].Is(1))
            .Select(part => part.Args[1]);
        return
        [
            .. model.Units.Where(unit => unit.Value is "probability" or "fraction").Select(unit => unit.Key),
            .. fractions.Concat(complemented).SelectMany(Factors),
        ];
    }

    private static IEnumerable<string> Factors(Expr product) =>
        product.Op switch
        {
            Op.Parameter => [product.Name],
            Op.Multiply or Op.Named => product.Args.SelectMany(Factors),
            _ => [],
        };
}
