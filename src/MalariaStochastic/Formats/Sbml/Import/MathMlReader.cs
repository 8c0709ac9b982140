using System.Xml.Linq;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>What time and each ci element stand for, where some math is read.</summary>
internal sealed record MathScope(Expr Time, Func<XElement, Expr> Name);

/// <summary>Turns MathML into expressions, with the model's function definitions written out in place.</summary>
internal sealed class MathMlReader(IReadOnlyDictionary<string, XElement> functions)
{
    // The value that SBML Level 3 fixes, which is older than today's.
    private const double Avogadro = 6.02214179e23;

    // More than the largest file holds. Functions that call each other twice can pass it with a small result.
    private const int MaxElementsRead = 4_000_000;

    private readonly HashSet<string> calling = [];
    private int nesting;
    private int elementsRead;

    public Expr Read(XElement node, MathScope scope)
    {
        nesting++;
        elementsRead++;
        if (nesting > ExpressionParser.MaxDepth)
        {
            throw TooDeep(node);
        }

        if (elementsRead > MaxElementsRead)
        {
            throw TooLarge(node, "with its functions written out, the model's math", MaxElementsRead);
        }

        Expr value = Idioms.Recognise(Translate(node, scope));
        if (value.Depth > ExpressionParser.MaxDepth)
        {
            throw TooDeep(node);
        }

        if (value.Size > ExpressionParser.MaxSize)
        {
            throw TooLarge(node, "with its functions and rules written out, this math", ExpressionParser.MaxSize);
        }

        nesting--;
        return value;
    }

    public static ScenarioException TooDeep(XElement node) =>
        node.Error(
            "with the functions and rules that it rests on, this nests more than "
                + Invariant($"{ExpressionParser.MaxDepth} deep, which is the limit.")
        );

    private static ScenarioException TooLarge(XElement node, string subject, int limit) =>
        node.Error(Invariant($"{subject} has more than {limit:N0} parts, which is the limit."));

    private Expr Translate(XElement node, MathScope scope) =>
        node.Tag() switch
        {
            "cn" => Number(node),
            "ci" => scope.Name(node),
            "csymbol" => SymbolOf(node) switch
            {
                "time" => scope.Time,
                "avogadro" => Avogadro,
                var other => throw node.Unsupported($"the symbol '{other}'"),
            },
            "true" => 1,
            "false" => 0,
            "pi" => double.Pi,
            "exponentiale" => double.E,
            "infinity" => double.PositiveInfinity,
            "notanumber" => double.NaN,
            "semantics" => Read(First(node), scope),
            "piecewise" => Piecewise(node, scope),
            "apply" => Apply(node, scope),
            var other => throw node.Unsupported($"the MathML element <{other}>"),
        };

    private static XElement First(XElement parent) =>
        parent.Elements().FirstOrDefault() ?? throw parent.Error($"<{parent.Tag()}> is empty.");

    private static string SymbolOf(XElement symbol) =>
        symbol.Required("definitionURL").Value.Trim().Replace(MathMlNames.Symbols, "", StringComparison.Ordinal);

    private static double Number(XElement cn)
    {
        if (cn.Number("base") is not (null or 10))
        {
            throw cn.Unsupported("a number in a base other than 10");
        }

        List<string> parts = [""];
        foreach (XNode node in cn.Nodes())
        {
            if (node is XText text)
            {
                parts[^1] += text.Value;
            }
            else
            {
                parts.Add("");
            }
        }

        return (cn.Text("type"), parts) switch
        {
            (null or "real" or "integer" or "double", [var plain]) => SbmlXml.Number(plain, cn),
            ("e-notation", [var mantissa, var exponent]) => SbmlXml.Number($"{mantissa.Trim()}e{exponent.Trim()}", cn),
            ("rational", [var top, var bottom]) => SbmlXml.Number(top, cn) / SbmlXml.Number(bottom, cn),
            var (type, _) => throw cn.Unsupported(
                Invariant($"a number of type '{type ?? "real"}' in {parts.Count} part{(parts.Count > 1 ? "s" : "")}")
            ),
        };
    }

    private Expr Piecewise(XElement node, MathScope scope)
    {
        List<(Expr, Expr)> pieces = [];
        Expr? otherwise = null;
        foreach (XElement part in node.Elements())
        {
            Expr[] inner = [.. part.Elements().Select(child => Read(child, scope))];
            if ((part.Tag(), inner) is ("piece", [var value, var condition]))
            {
                pieces.Add((value, condition));
            }
            else if (otherwise is null && (part.Tag(), inner) is ("otherwise", [var rest]))
            {
                otherwise = rest;
            }
            else
            {
                throw part.Error(
                    "<piecewise> holds <piece> elements, each with a value and a condition, "
                        + "and at most one <otherwise> with a value."
                );
            }
        }

        return MathMlOperators.Piecewise([.. pieces], otherwise ?? double.NaN);
    }

    private Expr Apply(XElement node, MathScope scope)
    {
        XElement head = First(node);
        if (head.Tag() == "csymbol")
        {
            throw head.Unsupported($"the function '{SymbolOf(head)}'");
        }

        string? qualifierTag = head.Tag() switch
        {
            "root" => "degree",
            "log" => "logbase",
            _ => null,
        };
        XElement? qualifier = head.ElementsAfterSelf().FirstOrDefault(child => child.Tag() == qualifierTag);
        Expr[] args =
        [
            .. head.ElementsAfterSelf().Where(child => child != qualifier).Select(child => Read(child, scope)),
        ];
        return head.Tag() == "ci"
            ? Call(head, args, scope)
            : MathMlOperators.Apply(head, args, qualifier is null ? null : Read(First(qualifier), scope));
    }

    private Expr Call(XElement ci, Expr[] args, MathScope scope)
    {
        string id = ci.Value.Trim();
        if (!functions.TryGetValue(id, out XElement? definition))
        {
            throw ci.Error($"unknown function '{id}'.{Spelling.Hint(id, functions.Keys)}");
        }

        (XElement[] variables, XElement body) = LambdaOf(definition, id);
        if (args.Length != variables.Length)
        {
            string plural = variables.Length == 1 ? "" : "s";
            throw ci.Error(Invariant($"'{id}' takes {variables.Length} argument{plural}, not {args.Length}."));
        }

        if (!calling.Add(id))
        {
            throw ci.Error($"the function '{id}' calls itself, which SBML forbids.");
        }

        Dictionary<string, Expr> bound = [];
        foreach ((XElement variable, Expr argument) in variables.Zip(args))
        {
            if (!bound.TryAdd(variable.Value.Trim(), argument))
            {
                throw variable.Error($"the function '{id}' has two arguments named '{variable.Value.Trim()}'.");
            }
        }

        Expr value = Read(body, scope with { Name = Argument });
        calling.Remove(id);
        return value;

        Expr Argument(XElement name) =>
            bound.GetValueOrDefault(name.Value.Trim())
            ?? throw name.Error($"'{name.Value.Trim()}' is not an argument of the function '{id}'.");
    }

    private static (XElement[] Variables, XElement Body) LambdaOf(XElement definition, string id)
    {
        // Some tools mark a function as a random draw or a derivative, and give it a stand-in for a body.
        IEnumerable<XElement> marks = definition.Child("annotation")?.Elements() ?? [];
        if (marks.FirstOrDefault(mark => mark.Tag() is "distribution" or "symbols") is { } special)
        {
            throw special.Unsupported($"the function '{id}', whose meaning is in its annotation,");
        }

        XElement math = definition.Math();
        XElement lambda = math.Tag() == "semantics" ? First(math) : math;
        XElement[] variables = [.. lambda.Elements().Where(child => child.Tag() == "bvar")];
        if (lambda.Tag() != "lambda" || lambda.Elements().Except(variables).ToArray() is not [var body])
        {
            throw lambda.Error($"the function '{id}' must be a <lambda> with one body.");
        }

        return (variables, body);
    }
}
