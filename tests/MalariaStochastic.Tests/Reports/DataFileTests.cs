using System.Text;
using System.Text.Json;
using CsCheck;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Tests.Reports;

public class DataFileTests
{
    [Theory]
    [InlineData("β_h", "β_h")]
    [InlineData("a,\"b\"\n", "\"a,\"\"b\"\"\n\"")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @sum", "' @sum")]
    [InlineData("-x;=y", "\"'-x;=y\"")]
    [InlineData(-1.5, "-1.5")]
    [InlineData(-0.0, "0")]
    [InlineData(double.NaN, "")]
    [InlineData(null, "")]
    public void A_csv_cell_is_data_and_never_a_formula(object? cell, string expected)
    {
        using var stream = new MemoryStream();
        new CsvTable(
            "t.csv",
            ["a", "b"],
            [
                [1, cell],
            ]
        ).Write(stream);
        Assert.Equal($"a,b\n1,{expected}\n", Encoding.UTF8.GetString(stream.ToArray()));
    }

    [Fact]
    public void Json_gives_back_every_finite_number_and_null_for_the_rest() =>
        Gen.OneOf(
                Gen.Double,
                Gen.Long.Select(BitConverter.Int64BitsToDouble),
                Gen.OneOfConst(double.NaN, double.NegativeInfinity)
            )
            .Check(1000, number =>
            {
                var json = JsonElement.Parse(new JsonFields().WithOrReason("x", number, "why").ToUtf8());
                Assert.True(
                    double.IsFinite(number)
                        ? json.GetProperty("x").GetDouble() == number && json.GetPropertyCount() == 1
                        : json.GetProperty("x").ValueKind == JsonValueKind.Null
                            && json.GetProperty("x_reason").GetString() == "why"
                );
            });

    [Theory]
    [InlineData(0.678561, "0.679")]
    [InlineData(12345.6, "12,346")]
    [InlineData(0.99996, "1")]
    [InlineData(-2.28197e-10, "−2.28×10⁻¹⁰")]
    [InlineData(1e12, "1×10¹²")]
    public void Numbers_read_well(double value, string expected) => Assert.Equal(expected, Phrases.Number(value));

    [Theory]
    [InlineData(0.22 / 7, 0.02, "0.0314")]
    [InlineData(0.2375, 0.2, "0.2375")]
    [InlineData(0.22 / 7, 0.0314, "0.03143")]
    [InlineData(1.0000001, 1.0000002, "1.0000001")]
    public void A_legend_has_the_digits_that_tell_its_values_apart(double value, double other, string expected) =>
        Assert.Equal(expected, Phrases.Among(value, [value, other]));

    [Theory]
    [InlineData(1, "100%")]
    [InlineData(0.99996, "99.996%")]
    [InlineData(4e-6, "0.0004%")]
    public void A_chance_is_never_rounded_to_a_certainty(double chance, string expected) =>
        Assert.Equal(expected, Phrases.Percent(chance));
}
