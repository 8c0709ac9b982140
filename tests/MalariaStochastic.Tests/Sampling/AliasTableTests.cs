using CsCheck;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Tests.Sampling;

public class AliasTableTests
{
    [Fact]
    public void Each_index_owns_its_share_of_all_words() =>
        Gen.OneOfConst(0, 0, 1e-10, 0.1, 1, 1, 7)
            .Array[1, 40]
            .Where(weights => weights.Sum() > 0)
            .Check(300, weights =>
            {
                var table = new AliasTable(weights.Length);
                double total = table.Fill(weights);

                var shares = new double[weights.Length];
                foreach ((int index, AliasTable.Column column) in table.Columns.Index())
                {
                    ulong first = (ulong)index << table.Shift;
                    ulong last = first + ((1UL << table.Shift) - 1);
                    ulong cut = Math.Max(column.Cut, first);
                    shares[table.Choose(first)] += Math.ScaleB(cut - first, -64);
                    shares[table.Choose(last)] += Math.ScaleB(last - cut + 1, -64);
                }

                Assert.All(weights.Index(), entry =>
                    Assert.Equal(entry.Item / total, shares[entry.Index], entry.Item == 0 ? 0 : 1e-14)
                );
            });
}
