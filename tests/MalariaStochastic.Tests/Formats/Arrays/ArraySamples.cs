using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Formats.Arrays;

internal static class ArraySamples
{
    /// <summary>Uses indices in every section.</summary>
    public const string Islands = """
        infected = ["I", "E", "V"]
        hosts = ["N"]
        new_infections = ["infection", "bite"]

        [dimensions]
        place = ["Pemba", "North Unguja", "Côte d'Ivoire"]
        age = ["0-4", "5+"]
        stage = "stages"

        [populations]
        "N[p in place]" = ["S[p, age]", "I[p, age]"]
        "mosquitoes[p in place]" = ["U[p]", "E[p, stage]", "V[p]"]

        [parameters]
        stages = 2
        a = 0.3
        mu = 0.1
        "r[age]" = { "0-4" = 0.03, "5+" = 0.08 }
        "m[p in place, q in place] if p != q" = "0.001 * q"
        "M[place]" = [1500, "900 * 2", 600]
        "cover[place]" = 0

        [tables."rain[place]"]
        times = [0, 100]
        values = [[1, 2], [3, 4], [5, 6]]
        period = 365

        [derived]
        "prevalence[p in place]" = "sum(g in age, I[p, g]) / N[p]"

        [initial]
        "S[place, age]" = 100
        "I[Pemba, '0-4']" = 10
        "I[place, age]" = 0
        "U[p in place]" = "M[p]"
        "E[place, stage]" = 0
        "V[place]" = 0

        [transitions]
        "infection[p in place, g in age]" = "S[p, g] -> I[p, g] @ a * (1 - cover[p]) * V[p] * S[p, g] / N[p]"
        "recovery[p in place, g in age]" = "I[p, g] -> S[p, g] @ r[g] * I[p, g]"
        "travel[p in place, q in place, g in age if p != q]" = "I[p, g] -> I[q, g] @ m[p, q] * I[p, g]"
        "bite[p in place]" = "U[p] -> E[p, 1] @ a * prevalence[p] * U[p]"
        "incubation[p in place, k in stage] if k < stages" = "E[p, k] -> E[p, k + 1] @ stages / 10 * E[p, k]"
        "incubation[p in place, stages]" = "E[p, stages] -> V[p] @ stages / 10 * E[p, stages]"
        "emergence[p in place]" = "-> U[p] @ mu * M[p] * rain[p](t)"
        "death[p in place, X in mosquitoes[p]]" = "X -> @ mu * X"

        [incidence]
        "cases[p in place]" = ["infection[p, age]"]

        [[events]]
        name = "treatment[p in place, g in age] if g == '0-4'"
        at = "100 + 10 * p"
        move = { from = "I[p, g]", to = "S[p, g]", fraction = 0.8 }

        [[events]]
        at = 200
        set = { "cover[place]" = [0.5, 0.3, 0.1], V = 0 }

        [agents]
        durations = { "recovery[place, g in age]" = "fixed(1 / r[g])" }
        exposure = { N = "gamma(shape=2, mean=1)" }
        weighted = ["infection"]

        [meanings]
        I = "infected people"
        "V[p in place]" = "infectious mosquitoes in {p}"

        [units]
        r = "per day"

        [run]
        until = 365
        observe = ["prevalence", "N[Pemba]"]
        """;

    /// <summary>Two places and two ages, with more sections added.</summary>
    public static Scenario Small(string more = "", string parameters = "", string initial = "") =>
        Scenario.Parse(
            $"""
            [dimensions]
            place = ["Pemba", "Unguja"]
            age = 2
            [parameters]
            a = 2
            "b[place]" = [3, 5]
            {parameters}
            [initial]
            "I[p in place]" = "10 * p"
            {initial}
            {more}
            """
        );

    public static double Parameter(this Scenario scenario, string name) =>
        scenario.Model.ParameterValues()[scenario.Model.ParameterIndex(name)];

    public static double Initial(this Scenario scenario, string name) =>
        scenario.Model.InitialCounts()[scenario.Model.CompartmentIndex(name)];

    public static string Definition(this Scenario scenario, string name) =>
        ExpressionPrinter.Print(scenario.Model.Derived.Single(named => named.Name == name).Args[0]);

    /// <summary>All that the engines read of a model, without the names.</summary>
    public static double[] Numbers(this Scenario scenario)
    {
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe);
        double[] state = [.. dynamics.Initial.Select((value, i) => value + i % 5 + 1)];
        IEnumerable<Expr> ofEvents = dynamics.Events.SelectMany(e => e.Assignments.Select(a => a.Value).Append(e.At));
        return
        [
            .. dynamics.Initial,
            .. dynamics.Rates.Concat(dynamics.Observed).Concat(ofEvents).Select(rate => rate.Evaluate(30, state)),
            .. dynamics.Changes.SelectMany(change => change).Select(term => (term.Compartment + 1.0) * term.Count),
            .. scenario.Model.Infected.Select(i => (double)i),
            .. Incidence.WithoutArrays(scenario.Model).SelectMany(count => count.Transitions).Select(j => (double)j),
        ];
    }
}
