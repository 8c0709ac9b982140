using CsCheck;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Tests.Studies.Noise;

public class EquilibriaAtSizeTests
{
    [Fact]
    public void The_villages_runs_start_from_the_state_that_its_file_gives()
    {
        var village = Scenario.Load("eguda-village");
        var size = new EquilibriaAtSize(
            village,
            new("size", 1),
            Bifurcation.Of(village.Model, "beta_c", 0.1, 0.3),
            default
        );
        Assert.Equal(village.Model.InitialCounts(), size.StartAt(0.17).Counts);
    }

    [Fact]
    public void A_fold_or_an_own_value_outside_the_range_is_still_found()
    {
        EquilibriaAtSize size = Clinic.Equilibria(1000, from: 1, to: 1.5);
        Assert.Equal(
            (StartKind.Fold, Clinic.Infected(1000, Clinic.Share(1))),
            (size.StartAt(1).Kind, size.StartAt(1).Counts[1])
        );
        Assert.Equal(
            (StartKind.Endemic, Clinic.Infected(1000, Clinic.Share(2.3))),
            (size.StartAt(2.3).Kind, size.StartAt(2.3).Counts[1])
        );
        Close.To(Clinic.Fold, Assert.Single(size.Folds).Value, 1e-8);
    }

    [Fact]
    public void Rounding_keeps_a_conserved_total_and_moves_no_count_by_a_whole_individual() =>
        Gen.Select(Gen.Double[0.001, 1].Array[2, 8], Gen.Int[1, 300])
            .Check(500, pair =>
            {
                (double[] weights, int people) = pair;
                double[] state = [.. weights.Select(weight => people * weight / weights.Sum())];
                double[] counts = WholeCounts.Nearest(
                    state,
                    [people, .. new double[state.Length - 1]],
                    [new ConservedTotal(0, [.. state.Select(_ => 1.0)])]
                );
                Assert.Equal(people, counts.Sum());
                Assert.All(counts.Zip(state), both =>
                    Assert.True(double.IsInteger(both.First) && Math.Abs(both.First - both.Second) < 1)
                );
            });
}
