using System.Globalization;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using CsCheck;
using MalariaStochastic.Sampling;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Tests.Portable;

/// <summary>The independent values are those of the system's maths library and of MathNet.</summary>
public class PortableMathTests
{
    private static readonly double[] Special =
    [
        .. new[]
        {
            0,
            double.Epsilon,
            1e-310,
            0.5,
            1,
            2,
            3,
            709.7,
            745,
            1e300,
            double.MaxValue,
            double.PositiveInfinity,
        }.SelectMany(x => new[] { x, -x }),
        double.NaN,
    ];

    private static readonly Dictionary<string, (Func<double, double> Ours, Func<double, double> Theirs)> Functions =
        new()
        {
            ["Exp"] = (PortableMath.Exp, Math.Exp),
            ["Log"] = (PortableMath.Log, Math.Log),
            ["Log2"] = (PortableMath.Log2, Math.Log2),
            ["Log10"] = (PortableMath.Log10, Math.Log10),
            ["Sin"] = (PortableMath.Sin, Math.Sin),
            ["Cos"] = (PortableMath.Cos, Math.Cos),
            ["Sinh"] = (PortableMath.Sinh, Math.Sinh),
            ["Cosh"] = (PortableMath.Cosh, Math.Cosh),
            ["Tanh"] = (PortableMath.Tanh, Math.Tanh),
            ["Asinh"] = (PortableMath.Asinh, Math.Asinh),
            ["Atanh"] = (PortableMath.Atanh, Math.Atanh),
        };

    [Theory]
    [InlineData("Exp", 1)]
    [InlineData("Log", 1)]
    [InlineData("Log2", 1)]
    [InlineData("Log10", 2)]
    [InlineData("Sin", 1)]
    [InlineData("Cos", 1)]
    [InlineData("Sinh", 5)]
    [InlineData("Cosh", 3)]
    [InlineData("Tanh", 6)]
    [InlineData("Asinh", 4)]
    [InlineData("Atanh", 4)]
    public void A_function_agrees_with_the_system_to_the_last_places(string name, int places)
    {
        (Func<double, double> ours, Func<double, double> theirs) = Functions[name];
        Gen.OneOf(Between(-3, 3), Between(-700, 700), Between(0.99, 1.01), Between(-300, 11).Select(double.Exp10))
            .Check(20_000, x => AssertNear(theirs(x), ours(x), places, x));
        foreach (
            double x in Special.Where(x =>
                name is not ("Sin" or "Cos") || Math.Abs(x) is not (1e300 or double.MaxValue)
            )
        )
        {
            AssertNear(theirs(x), ours(x), places, x);
        }
    }

    [Fact]
    public void Powers_agree_with_the_system_to_the_last_place()
    {
        var pairs = Gen.OneOf(
            Gen.Select(Between(0, 10), Between(-300, 300)),
            Gen.Select(Between(0.99, 1.01), Between(-7e4, 7e4)),
            Gen.Select(Between(-1e3, 1e3), Between(-40, 40).Select(y => Math.Round(y))),
            Gen.Select(Between(-300, 300).Select(double.Exp10), Between(-2, 2)),
            Gen.Select(Gen.OneOfConst(Special), Gen.OneOfConst(Special))
        );
        pairs.Check(50_000, pair =>
        {
            (double x, double y) = pair;
            AssertNear(Math.Pow(x, y), PortableMath.Pow(x, y), 1, pair);
        });
    }

    [Fact]
    public void Powers_of_ten_and_two_and_their_logarithms_are_exact()
    {
        for (int n = -22; n <= 22; n++)
        {
            double power = double.Parse(FormattableString.Invariant($"1e{n}"), CultureInfo.InvariantCulture);
            Assert.Equal(power, PortableMath.Pow(10, n));
            Assert.Equal(n, PortableMath.Log10(power));
            Assert.Equal(Math.ScaleB(1, 40 * n), PortableMath.Exp2(40 * n));
            Assert.Equal(40 * n, PortableMath.Log2(Math.ScaleB(1, 40 * n)));
            Assert.Equal(Math.Abs(n), PortableMath.Pow(n * n, 0.5));
        }
    }

    [Fact]
    public void Small_arguments_keep_their_digits() =>
        Gen.Select(Between(-300, -6), Gen.Bool, (power, isNegative) => double.Exp10(power) * (isNegative ? -1 : 1))
            .Check(2000, x =>
            {
                AssertNear(x + x * x * (0.5 + x / 6), PortableMath.Expm1(x), 2, x);
                AssertNear(x - x * x * (0.5 - x / 3), PortableMath.Log1p(x), 2, x);
            });

    [Fact]
    public void The_log_of_the_gamma_function_agrees_with_MathNet() =>
        Between(-12, 6)
            .Select(double.Exp10)
            .Check(2000, x =>
            {
                double expected = SpecialFunctions.GammaLn(x);
                Assert.Equal(expected, SaddlePoint.LogGamma(x), 5e-14 * Math.Max(1, Math.Abs(expected)));
            });

    // Earlier releases drew with MathNet, and a seed must keep its paths.
    [Theory]
    [InlineData(0.3, 2)]
    [InlineData(1, 1)]
    [InlineData(40, 0.7)]
    public void The_samplers_draw_what_MathNet_draws_from_the_same_stream(double a, double b)
    {
        var ours = new RandomSource { Stream = new(1, 2) };
        var theirs = new RandomSource { Stream = new(1, 2) };
        for (int draw = 0; draw < 2000; draw++)
        {
            Close.To(Normal.Sample(theirs, 0, 1), ours.NextNormal(), 1e-12);
            Close.To(Gamma.Sample(theirs, a, a) * b, ours.NextGamma(a, b), 1e-12);
            Close.To(Beta.Sample(theirs, a, b), ours.NextBeta(a, b), 1e-12);
        }
    }

    [Fact]
    public void A_beta_distribution_with_vanishing_shapes_draws_its_ends()
    {
        var random = new RandomSource { Stream = new(1, 2) };
        double[] draws = [.. Enumerable.Range(0, 200).Select(_ => random.NextBeta(1e-300, 2e-300))];
        Assert.Equal(new[] { 0.0, 1 }, draws.Distinct().Order());
    }

    [Fact]
    public void The_library_does_not_call_the_systems_versions_of_these_functions()
    {
        using var file = new PEReader(File.OpenRead(typeof(Scenario).Assembly.Location));
        MetadataReader metadata = file.GetMetadataReader();
        string[] called =
        [
            .. from member in metadata.MemberReferences.Select(metadata.GetMemberReference)
            where member.Parent.Kind == HandleKind.TypeReference
            let type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent)
            where metadata.GetString(type.Name) is nameof(Math) or nameof(Double)
            select metadata.GetString(member.Name),
        ];
        Assert.Contains("Sqrt", called);
        Assert.Empty(called.Intersect([.. Functions.Keys, "Pow", "Exp2", "Exp10", "Cbrt"]));
    }

    // CsCheck's own doubles favour short fractions, which would leave most bits untried.
    private static Gen<double> Between(double low, double high) =>
        Gen.Select(Gen.UInt.Uniform, Gen.UInt.Uniform, (a, b) =>
            double.Lerp(low, high, Math.ScaleB(a + Math.ScaleB(b, -32), -32))
        );

    private static void AssertNear(double expected, double actual, int places, object argument)
    {
        double spacing = Math.Abs(expected) - Math.BitDecrement(Math.Abs(expected));
        bool isNear = double.IsFinite(expected) && Math.Abs(actual - expected) <= places * spacing;
        if (!isNear && !expected.Equals(actual))
        {
            Assert.Fail(FormattableString.Invariant($"At {argument}, expected {expected} and got {actual}."));
        }
    }
}
