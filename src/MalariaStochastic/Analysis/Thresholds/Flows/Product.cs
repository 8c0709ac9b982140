using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>
/// An expression as a number times powers of other factors, so that terms can be compared however they are written.
/// Factors that cancel, such as the volume in an SBML rate, are left out.
/// </summary>
internal sealed class Product
{
    private readonly OrderedDictionary<Expr, int> powers = [];

    private Product() { }

    public double Number { get; private set; } = 1;

    /// <summary>The factors that are not numbers, each with its power, which is negative for a divisor.</summary>
    public IEnumerable<(Expr Factor, int Power)> Factors =>
        powers.Where(pair => pair.Value != 0).Select(pair => (pair.Key, pair.Value));

    /// <summary>The factors that depend on the state.</summary>
    public HashSet<(Expr Factor, int Power)> StateFactors => [.. Factors.Where(pair => pair.Factor.UsesState)];

    /// <summary>The factors that are made of parameters and time alone.</summary>
    public HashSet<(Expr Factor, int Power)> OtherFactors => [.. Factors.Where(pair => !pair.Factor.UsesState)];

    /// <summary>Whether it is a constant times one compartment.</summary>
    public bool IsLinear => StateFactors.ToArray() is [({ Op: Op.State }, 1)];

    public static Product Of(Expr node)
    {
        var product = new Product();
        product.Include(node, 1);
        return product;
    }

    /// <summary>The product of all but the state factors, at time 0.</summary>
    public double Coefficient(double[] parameters) =>
        OtherFactors.Aggregate(Number, (total, pair) =>
            total * PortableMath.Pow(pair.Factor.Evaluate(parameters: parameters), pair.Power)
        );

    /// <summary>The coefficient's sign. A factor that is 0 at these values counts as positive.</summary>
    public int Sign(double[] parameters)
    {
        int negatives = OtherFactors.Count(pair =>
            int.IsOddInteger(pair.Power) && pair.Factor.Evaluate(parameters: parameters) < 0
        );
        return int.IsOddInteger(negatives) == Number < 0 ? 1 : -1;
    }

    /// <summary>Whether the two coefficients are the same, apart from their signs.</summary>
    public bool HasCoefficientOf(Product other)
    {
        const double Rounding = 1e-12;
        double difference = Math.Abs(Math.Abs(Number) - Math.Abs(other.Number));
        return difference <= Rounding * Math.Abs(Number) && OtherFactors.SetEquals(other.OtherFactors);
    }

    private void Include(Expr node, int power)
    {
        switch (node.Op)
        {
            case Op.Number:
                Number *= PortableMath.Pow(node.Value, power);
                break;
            case Op.Named:
                Include(node.Args[0], power);
                break;
            case Op.Negate:
                Number = -Number;
                Include(node.Args[0], power);
                break;
            case Op.Multiply or Op.Divide:
                Include(node.Args[0], power);
                Include(node.Args[1], node.Op == Op.Divide ? -power : power);
                break;
            default:
                powers[node] = powers.GetValueOrDefault(node) + power;
                break;
        }
    }
}
