using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>One method's chance of no infection at one time. What it cannot give is NaN.</summary>
internal readonly record struct CurvePoint(
    double Time,
    double Probability,
    double Low = double.NaN,
    double High = double.NaN,
    double FirstElimination = double.NaN
);

/// <summary>The CSV files of the extinction command.</summary>
internal static class ExtinctionTables
{
    public const string CurvesFile = "extinction.csv";
    public const string ShapeFile = "quasi-stationary.csv";
    public const string IntroductionsFile = "introductions.csv";

    public static IEnumerable<CsvTable> Of(ExtinctionResult study)
    {
        yield return new(
            CurvesFile,
            ["method", "time", "probability", "low", "high", "first_elimination"],
            study.Answers.SelectMany(answer =>
                Curve(study, answer.Method)
                    .Select(point =>
                        new object?[]
                        {
                            ExtinctionResults.Key(answer.Method),
                            point.Time,
                            point.Probability,
                            point.Low,
                            point.High,
                            point.FirstElimination,
                        }
                    )
            )
        );
        if (study.Master?.QuasiStationary is { } shape)
        {
            yield return new(
                ShapeFile,
                ["name", "count", "probability"],
                shape.Marginals.SelectMany(marginal =>
                    marginal.Probabilities.Select(
                        (chance, k) => new object?[] { marginal.Name, marginal.First + k, chance }
                    )
                )
            );
        }

        if (study.Branching?.Introductions is { } arrivals)
        {
            string[] names = ExtinctionResults.TypeNames(study.Scenario.Model);
            yield return new(
                IntroductionsFile,
                ["time", "name", "outbreak", "present_at_until"],
                arrivals.Times.SelectMany(
                    (time, k) =>
                        names.Select(
                            (name, type) =>
                                new object?[]
                                {
                                    time,
                                    name,
                                    arrivals.Outbreak[type][k],
                                    arrivals.PresentAtHorizon[type][k],
                                }
                        )
                )
            );
        }
    }

    public static CurvePoint[] Curve(ExtinctionResult study, ExtinctionMethod method) =>
        method switch
        {
            ExtinctionMethod.Ensemble when study.Ensemble?.Statistics is { } runs =>
            [
                .. study.Times.Select(
                    (time, k) =>
                        Point(time, runs.Extinction(k)) with
                        {
                            FirstElimination = runs.FirstElimination(k).Probability,
                        }
                ),
            ],
            ExtinctionMethod.Branching when study.Branching is { } branching =>
            [
                .. branching.Times.Zip(branching.Curve, (time, chance) =>
                    new CurvePoint(time, chance, FirstElimination: chance)
                ),
            ],
            ExtinctionMethod.Master when study.Master is { } master =>
            [
                .. master.Curve.Select(
                    (chance, k) =>
                        new CurvePoint(
                            study.Times[k],
                            chance,
                            chance,
                            Math.Min(1, chance + master.ErrorBound),
                            master.FirstElimination?[k] ?? chance
                        )
                ),
            ],
            ExtinctionMethod.Splitting when study.Splitting is { } splitting =>
            [
                .. splitting.Times.Select(
                    (time, k) =>
                        (k == splitting.Times.Length - 1 ? splitting.Extinction : splitting.Curve[k]) is { } chance
                            ? Point(time, chance)
                            : new(time, double.NaN)
                ),
            ],
            _ => [],
        };

    private static CurvePoint Point(double time, Estimate chance) =>
        new(time, chance.Probability, chance.Low, chance.High, chance.Probability);
}
