using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>
/// Compares formulas with the numeric next-generation method, at values of the parameters that are all moved at once.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="held">The parameters that must keep their values.</param>
internal sealed class FormulaCheck(Model model, IEnumerable<int> held)
{
    /// <summary>The largest share by which a parameter moves.</summary>
    public const double WideSpread = 0.2;

    /// <summary>The same for a second try, as a formula may hold only until a population dies out.</summary>
    public const double NarrowSpread = 0.01;

    public const int PointCount = 3;

    private const double Tolerance = 1e-7;

    // What a parameter of 0 is moved by, as a share of the spread.
    private const double SizeOfZero = 0.01;

    private readonly HashSet<int> unmoved = WithSources(model, held);
    private readonly Dictionary<double, List<Point>> points = [];

    public static bool Agree(double formula, double? numeric) =>
        numeric is { } value && Math.Abs(formula - value) <= Tolerance * Math.Abs(value);

    /// <summary>The widest spread at which the test passes at every point, or null.</summary>
    public double? Spread(Func<Point, bool> passes)
    {
        foreach (double spread in (double[])[WideSpread, NarrowSpread])
        {
            if (Enumerable.Range(0, PointCount).All(k => passes(PointAt(spread, k))))
            {
                return spread;
            }
        }

        return null;
    }

    private static HashSet<int> WithSources(Model model, IEnumerable<int> parameters)
    {
        HashSet<int> found = [];
        Stack<int> pending = new(parameters);
        while (pending.TryPop(out int p))
        {
            bool isNew = found.Add(p);
            foreach (Expr part in isNew ? model.Parameters[p].Definition.Parts() : [])
            {
                if (part.Op == Op.Parameter)
                {
                    pending.Push(part.Index);
                }
            }
        }

        return found;
    }

    private Point PointAt(double spread, int number)
    {
        points.TryAdd(spread, []);
        if (number == points[spread].Count)
        {
            Model moved = Moved(spread, new RandomStream(1, (ulong)number));
            points[spread].Add(new(moved, moved.ParameterValues(), new ReproductionSolver(moved).FrozenAt([])));
        }

        return points[spread][number];
    }

    // Values shrink, so that a probability stays one. Parameters that are defined from others follow them.
    private Model Moved(double spread, RandomStream random)
    {
        Parameter[] parameters = [.. model.Parameters];
        for (int p = 0; p < parameters.Length; p++)
        {
            Parameter own = parameters[p];
            if (!unmoved.Contains(p) && !own.Definition.UsesParameters && !model.Structure.IsFixed(own.Name))
            {
                double value = own.Definition.Evaluate();
                double share = spread * random.NextUniform();
                parameters[p] = own with { Definition = value == 0 ? SizeOfZero * share : value * (1 - share) };
            }
        }

        return model with
        {
            Parameters = [.. parameters],
        };
    }

    /// <summary>The model at other values, with its numeric results.</summary>
    internal sealed record Point(Model Model, double[] Values, Reproduction Reproduction);
}
