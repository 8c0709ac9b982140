using MalariaStochastic.Studies.Noise;
using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Tests.Studies.Noise;

/// <summary>
/// The whole study against the master equation. Each comparison has a false-alarm rate of at most 1e-5, and there are
/// under 100.
/// </summary>
public class NoiseStudyTests
{
    private const int Runs = 2000;
    private const double FalseAlarms = 1e-5;

    // A 95% interval stretched by this misses 1e-5 of the time.
    private const double Stretch = 2.26;

    private static readonly Lazy<IReadOnlyList<SizeOutcome>> Sizes = new(() =>
        Clinic.Study(Runs, EngineKind.Exact, 100, 50)
    );

    [Fact]
    public void Every_point_starts_from_the_rounded_state_and_has_the_master_equations_chance()
    {
        Assert.Equal([50, 100], Sizes.Value.Select(size => size.Size));
        foreach (SizeOutcome size in Sizes.Value)
        {
            double people = size.Size!.Value;
            Assert.Subset(size.Points.Select(point => point.Value).ToHashSet(), new HashSet<double> { 1.5, 2.3, 3.5 });
            foreach (NoisePoint point in size.Points)
            {
                double infected = Clinic.Infected(people, Clinic.Share(point.Value));
                Assert.Equal(point.Value < Clinic.Fold ? StartKind.Fold : StartKind.Endemic, point.Start);
                Assert.Equal([people - infected, infected], point.Outcome.Counts);
                AssertCouldGive(Clinic.Master(people, point.Value).Probability, point.Outcome.Extinction);
            }
        }
    }

    [Fact]
    public void The_master_equations_chance_passes_one_half_in_a_narrow_interval_about_the_effective_threshold()
    {
        foreach (SizeOutcome size in Sizes.Value)
        {
            EffectiveThreshold found = size.Threshold.Value!;
            Assert.True(found is { EliminatesBelow: true, CrossesAgain: false });
            Assert.InRange(found.High - found.Low, 1e-3, 0.04);
            Assert.InRange(
                0.5,
                Clinic.Master(size.Size!.Value, double.Lerp(found.Value, found.High, Stretch)).Probability,
                Clinic.Master(size.Size.Value, double.Lerp(found.Value, found.Low, Stretch)).Probability
            );
            Close.To(Clinic.Fold, size.NearestFold, 1e-8);
            Close.To(3, size.NearestThreshold, 1e-8);
        }
    }

    [Fact]
    public void The_persistence_time_is_the_master_equations_mean_even_with_runs_left()
    {
        Assert.True(
            Sizes.Value[1].Lifetime.Value is { Censored: > 50, Time.Method: PersistenceMethod.ExponentialTail }
        );
        foreach (SizeOutcome size in Sizes.Value)
        {
            Persistence time = size.Lifetime.Value!.Time;
            Assert.InRange(time.High!.Value / time.Low, 1, 1.12);
            Close.To(
                Clinic.Master(size.Size!.Value, 2.3).MeanTime!.Value,
                time.Mean,
                Stretch * Math.Log(time.High.Value / time.Mean!.Value)
            );
        }
    }

    [Fact]
    public void The_basin_has_the_master_equations_chances_beside_one_step_at_the_unstable_state()
    {
        (double stable, double unstable) = (Clinic.Share(2.3), Clinic.Share(2.3, -1));
        foreach (SizeOutcome size in Sizes.Value)
        {
            Basin basin = size.Basin.Value!;
            Assert.Equal([new(0, false), new(1, true)], basin.Steps);
            Assert.Equal(BasinLine.Positions, basin.Points.Select(point => point.Position));
            foreach ((double position, EnsembleOutcome outcome, bool? falls) in basin.Points)
            {
                double infected = Clinic.Infected(
                    size.Size!.Value,
                    position < 1 ? double.Lerp(stable, unstable, position) : unstable * (2 - position)
                );
                Assert.Equal((infected, position == 1 ? null : position > 1), (outcome.Infected, falls));
                AssertCouldGive(Clinic.Master(size.Size.Value, 2.3, infected).Probability, outcome.Extinction);
            }
        }
    }

    private static void AssertCouldGive(double truth, Estimate found)
    {
        (double count, double chance) = (Math.Round(found.Probability * Runs), Math.Min(truth, 1));
        Assert.True(
            Math.Min(AtMost(count, chance), AtMost(Runs - count, 1 - chance)) > FalseAlarms / 2,
            FormattableString.Invariant($"{found} against {truth}")
        );

        // MathNet's distribution function is 0 at the number of trials.
        static double AtMost(double count, double chance) => count == Runs ? 1 : Binomial.CDF(chance, Runs, count);
    }
}
