using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Sbml;

/// <summary>The MathML words that reading and writing share.</summary>
internal static class MathMlNames
{
    public const string Symbols = "http://www.sbml.org/sbml/symbols/";

    /// <summary>The elements that stand for our operations. Unqualified, log is to base 10 and root square.</summary>
    public static readonly IReadOnlyDictionary<string, Op> Operations = new Dictionary<string, Op>
    {
        ["plus"] = Op.Add,
        ["minus"] = Op.Subtract,
        ["times"] = Op.Multiply,
        ["divide"] = Op.Divide,
        ["power"] = Op.Power,
        ["lt"] = Op.Less,
        ["leq"] = Op.LessOrEqual,
        ["gt"] = Op.Greater,
        ["geq"] = Op.GreaterOrEqual,
        ["eq"] = Op.Equal,
        ["neq"] = Op.NotEqual,
        ["and"] = Op.And,
        ["or"] = Op.Or,
        ["not"] = Op.Not,
        ["exp"] = Op.Exp,
        ["ln"] = Op.Log,
        ["log"] = Op.Log10,
        ["root"] = Op.Sqrt,
        ["abs"] = Op.Abs,
        ["min"] = Op.Min,
        ["max"] = Op.Max,
        ["floor"] = Op.Floor,
        ["ceiling"] = Op.Ceil,
        ["sin"] = Op.Sin,
        ["cos"] = Op.Cos,
        ["tanh"] = Op.Tanh,
    };
}
