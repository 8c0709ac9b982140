using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>
/// Reads a model's expressions as factored values at time 0, with each count given as a formula. A condition on the
/// counts is decided by its value at the disease-free state with a trace of infection.
/// </summary>
internal sealed class SymbolicRates
{
    private readonly Model model;
    private readonly bool fixesZeros;
    private readonly double[] parameters;
    private readonly double[] nearDiseaseFree;

    /// <param name="model">The model.</param>
    /// <param name="diseaseFree">Its disease-free state.</param>
    /// <param name="fixesZeros">Whether a parameter whose value is 0 is read as that number.</param>
    public SymbolicRates(Model model, double[] diseaseFree, bool fixesZeros)
    {
        this.model = model;
        this.fixesZeros = fixesZeros;
        parameters = model.ParameterValues();
        nearDiseaseFree = [.. diseaseFree];
        foreach (int i in model.Infected)
        {
            nearDiseaseFree[i] = DiseaseFreeState.Trace;
        }
    }

    public Simplifier Simplifier { get; } = new();

    /// <summary>The parameters that have been read as 0.</summary>
    public HashSet<int> Zeros { get; } = [];

    /// <summary>Whether a condition on the counts has been decided.</summary>
    public bool HasChosenBranch { get; private set; }

    /// <summary>A function that reads expressions at these counts.</summary>
    public Func<Expr, Factored> At(Factored[] counts)
    {
        Dictionary<Expr, Factored> done = [];
        return Read;

        Factored Read(Expr node)
        {
            if (!done.TryGetValue(node, out Factored? value))
            {
                value = node.Op == Op.State ? counts[node.Index] : Convert(node, Read);
                done[node] = value;
            }

            return value;
        }
    }

    private static IEnumerable<Factored> Addends(Expr node, Func<Expr, Factored> read) =>
        node.Op switch
        {
            Op.Add => Addends(node.Args[0], read).Concat(Addends(node.Args[1], read)),
            Op.Subtract => Addends(node.Args[0], read).Append(-read(node.Args[1])),
            _ => [read(node)],
        };

    private Factored Convert(Expr node, Func<Expr, Factored> read)
    {
        switch (node.Op)
        {
            case Op.Number:
                return Number(node.Value);
            case Op.Time:
                return Factored.Zero;
            case Op.Parameter when fixesZeros && parameters[node.Index] == 0:
                Zeros.Add(node.Index);
                return Factored.Zero;
            case Op.Parameter when model.Structure.SetsSize(node.Name):
                return Number(parameters[node.Index]);
            case Op.Parameter:
                return Simplifier.Symbol(node, parameters[node.Index]);
            case Op.Named:
                return node.UsesState ? read(node.Args[0]) : Simplifier.Name(node.Name, read(node.Args[0]));
            case Op.Negate:
                return -read(node.Args[0]);
            case Op.Add or Op.Subtract:
                return Simplifier.Sum(Addends(node, read));
            case Op.Multiply:
                return read(node.Args[0]) * read(node.Args[1]);
            case Op.Divide:
                return read(node.Args[0]) / read(node.Args[1]);
            case Op.If when node.Args[0].UsesState:
                return read(node.Args[Decide(node.Args[0]) != 0 ? 1 : 2]);
            case Op.Min or Op.Max when node.UsesState:
                return read(node.Args[Decide(node) == Decide(node.Args[0]) ? 0 : 1]);
            case >= Op.Less and <= Op.Not when node.UsesState:
            case Op.Table when !model.Tables.Contains(node.Table!):
                return Number(Decide(node));
            case Op.ExpRatio:
                return ExpRatio(read(node.Args[0]), (int)node.Args[1].Value);
            default:
                return Simplifier.Call(node, [.. node.Args.Select(read)]);
        }
    }

    private Factored Number(double value) =>
        value == Math.PI || !double.IsFinite(value) ? Simplifier.Symbol(value, value) : Factored.Of(Rational.Of(value));

    private double Decide(Expr node)
    {
        HasChosenBranch = true;
        return node.Evaluate(0, nearDiseaseFree, parameters);
    }

    // Users cannot write this function, so it is spelt out as in ExpRatio.Derivative.
    private Factored ExpRatio(Factored u, int order)
    {
        if (u.IsZero)
        {
            return Factored.One / Factored.Of(order + 1);
        }

        Factored lower = order == 0 ? Factored.One : Factored.Of(order) * ExpRatio(u, order - 1);
        return Simplifier.Sum(Simplifier.Call(Expr.Node(Op.Exp), u), -lower) / u;
    }
}
