using CsCheck;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Tests.Sampling;

public class SumTreeTests
{
    [Fact]
    public void It_finds_what_a_linear_search_finds_whatever_its_capacity() =>
        Gen.Select(Gen.Select(Gen.Int[0, 99], Gen.Int[0, 3]).Array[1, 200], Gen.Int[100, 5000])
            .Check(100, drawn =>
            {
                var (changes, capacity) = drawn;
                var tree = new SumTree(100);
                var truth = new int[100];
                foreach ((int index, int weight) in changes)
                {
                    tree.Set(index, truth[index] = weight);
                }

                tree.Resize(capacity);
                int[] owners = [.. truth.SelectMany((weight, index) => Enumerable.Repeat(index, weight))];
                Assert.Equal(owners.Length, tree.Total);
                Assert.Equal(owners, owners.Select((_, target) => tree.Find(target)));
            });

    [Fact]
    public void A_huge_weight_leaves_no_trace_and_a_target_at_the_total_finds_the_last_weight()
    {
        var tree = new SumTree(1000);
        tree.Set(3, 1e-30);
        tree.Set(700, 1e30);
        tree.Set(700, 0);
        Assert.Equal(1e-30, tree.Total);
        Assert.Equal(3, tree.Find(tree.Total));
    }
}
