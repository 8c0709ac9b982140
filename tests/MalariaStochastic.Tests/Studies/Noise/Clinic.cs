using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Tests.Studies.Noise;

/// <summary>
/// The manual's example. The infected share x rests where beta (1 - x) (1 + 10 x) = 3 + 10 x, so R0 is 1 at beta = 3
/// and the fold is where the two roots for x meet. Chances and mean times come from the program's own master
/// equation, which tools/reference/clinic.py confirms for this model.
/// </summary>
internal static class Clinic
{
    public static readonly string Path = System.IO.Path.Combine(
        AppContext.BaseDirectory,
        "examples",
        "crowded-clinic.toml"
    );

    // The larger root of the discriminant, 121 beta^2 - 300 beta + 100.
    public static readonly double Fold = (150 + Math.Sqrt(10_400)) / 121;

    public static Scenario Scenario { get; } = Scenario.Load(Path);

    /// <summary>The stable endemic share, or with a sign of -1 the unstable one. Below the fold, the fold's.</summary>
    public static double Share(double beta, int sign = 1)
    {
        double b = Math.Max(beta, Fold);
        return (9 * b - 10 + sign * Math.Sqrt(Math.Max(0, 121 * b * b - 300 * b + 100))) / (20 * b);
    }

    public static double Infected(double people, double share) =>
        Math.Round(people * share, MidpointRounding.AwayFromZero);

    public static MasterSolution Master(double people, double beta, double infected) =>
        Extinction.Solved.Master(
            Scenario
                .With("people", people)
                .With("beta", beta)
                .With("S", people - infected)
                .With("I", infected)
                .With(Scenario.Run with { Every = Scenario.Run.Until })
        );

    public static MasterSolution Master(double people, double beta) =>
        Master(people, beta, Infected(people, Share(beta)));

    public static EquilibriaAtSize Equilibria(
        double people,
        ulong seed = 1,
        double until = 50,
        double from = 1.5,
        double to = 3.5
    ) =>
        new(
            Scenario.With(Scenario.Run with { Seed = seed, Until = until }),
            new("people", people),
            Bifurcation.Of(Scenario.With("people", people).Model, "beta", from, to),
            default
        );

    public static IReadOnlyList<SizeOutcome> Study(int runs, EngineKind engine, params double[] people) =>
        NoiseStudy
            .Run(
                Scenario.With(Scenario.Run with { Engine = engine }),
                Bifurcation.Of(Scenario.Model, "beta", 1.5, 3.5),
                new(new("people", people), runs),
                new Workload()
            )!
            .Sizes;
}
