using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>The 2.5%, 25%, 50%, 75% and 97.5% points of a distribution.</summary>
internal readonly record struct Quantiles(double Low, double Lower, double Median, double Upper, double High)
{
    /// <summary>Sorts the values in place.</summary>
    public static Quantiles Of(double[] values)
    {
        Array.Sort(values);
        return new(At(0.025), At(0.25), At(0.5), At(0.75), At(0.975));

        double At(double share) => values[(int)(share * values.Length)];
    }

    /// <summary>The median of each point, over several estimates of one distribution.</summary>
    public static Quantiles MedianOf(IReadOnlyList<Quantiles> all)
    {
        return new(Of(q => q.Low), Of(q => q.Lower), Of(q => q.Median), Of(q => q.Upper), Of(q => q.High));

        double Of(Func<Quantiles, double> point) => all.Select(point).Order().ElementAt(all.Count / 2);
    }
}

/// <summary>What is known at a row from the data up to and including it. Later rows have no say.</summary>
/// <param name="LogLikelihood">That of those data.</param>
/// <param name="EffectiveSize">How many particles of equal weight the weighted ones are worth.</param>
/// <param name="NoInfection">The chance of no infection, or NaN.</param>
/// <param name="Mean">The expected value of the row.</param>
/// <param name="Values">The distribution of the value, if the row were observed again.</param>
/// <param name="Infected">The distribution of the number infected.</param>
internal sealed record FilteredRow(
    double LogLikelihood,
    double EffectiveSize,
    double NoInfection,
    double Mean,
    Quantiles Values,
    Quantiles Infected
);

/// <summary>Summarises the particles at each row. It has its own random numbers, so it changes no estimate.</summary>
internal sealed class FilterRecorder
{
    // The quantiles come from a sample of the particles, which is smaller where there are very many rows.
    private const int MinDraws = 200;
    private const int MaxDraws = 2000;
    private const int DrawsInAllRows = 2_000_000;

    private readonly LikelihoodModel model;
    private readonly RandomSource random = new();
    private readonly List<FilteredRow> rows = [];
    private readonly double[] values;
    private readonly double[] infected;
    private int[] offspring = [];

    public FilterRecorder(LikelihoodModel model, ulong seed)
    {
        this.model = model;
        random.Stream = new(seed, 0);
        values = new double[Math.Clamp(DrawsInAllRows / model.Rows.Length, MinDraws, MaxDraws)];
        infected = new double[values.Length];
    }

    public IReadOnlyList<FilteredRow> Rows => rows;

    /// <inheritdoc cref="RowListener"/>
    public void Record(
        int row,
        double logLikelihood,
        Func<int, ReadOnlySpan<double>> stateOf,
        ReadOnlySpan<double> weights
    )
    {
        double total = 0;
        double squares = 0;
        foreach (double weight in weights)
        {
            total += weight;
            squares += weight * weight;
        }

        Array.Resize(ref offspring, weights.Length);
        SystematicResampling.Count(weights, total, values.Length, random.NextDouble(), offspring);
        ScheduledRow observed = model.Rows[row];
        double sumOfMeans = 0;
        int drawn = 0;
        for (int particle = 0; particle < offspring.Length; particle++)
        {
            for (int copy = 0; copy < offspring[particle]; copy++)
            {
                ObservationLaw law = model.SeriesOf(observed).LawAt(observed, stateOf(particle));
                sumOfMeans += law.Mean;
                values[drawn] = law.Sample(random);
                infected[drawn] = model.Infected(stateOf(particle));
                drawn++;
            }
        }

        rows.Add(
            new(
                logLikelihood,
                EffectiveSize: total * total / squares,
                model.ChanceOfNoInfection(stateOf, weights),
                Mean: sumOfMeans / drawn,
                Quantiles.Of(values),
                Quantiles.Of(infected)
            )
        );
    }
}
