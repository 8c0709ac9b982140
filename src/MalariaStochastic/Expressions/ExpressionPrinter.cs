using System.Globalization;
using System.Text;

namespace MalariaStochastic.Expressions;

/// <summary>Writes an expression with just the brackets needed to read back the same order of operations.</summary>
internal sealed class ExpressionPrinter
{
    private readonly StringBuilder text = new();
    private readonly bool namePi;
    private readonly Func<string, string> rename;

    private ExpressionPrinter(bool namePi, Func<string, string> rename)
    {
        this.namePi = namePi;
        this.rename = rename;
    }

    /// <param name="expression">What to print. Derived names stay names.</param>
    /// <param name="namePi">False where the model has its own 'pi', so that the constant needs its digits.</param>
    /// <param name="loosest">The loosest operator that needs no brackets where the text will stand.</param>
    /// <param name="rename">Gives the spelling of a name, if that is not the name itself.</param>
    public static string Print(
        Expr expression,
        bool namePi = true,
        Precedence loosest = Precedence.Or,
        Func<string, string>? rename = null
    )
    {
        var printer = new ExpressionPrinter(namePi, rename ?? (name => name));
        printer.Write(expression, loosest);
        return printer.text.ToString();
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Number(double value)
    {
        if (!double.IsFinite(value))
        {
            return value switch
            {
                > 0 => "(1 / 0)",
                < 0 => "(-1 / 0)",
                _ => "sqrt(-1)",
            };
        }

        string[] parts = value.ToString("R", CultureInfo.InvariantCulture).Split('E');
        return parts.Length == 1
            ? parts[0]
            : FormattableString.Invariant($"{parts[0]}e{int.Parse(parts[1], CultureInfo.InvariantCulture)}");
    }

    private static Precedence Level(Expr node) =>
        node.Op switch
        {
            Op.Number => double.IsFinite(node.Value) && double.IsNegative(node.Value)
                ? Precedence.Sign
                : Precedence.Atom,
            Op.Negate => Precedence.Sign,
            Op.Not => Precedence.Not,
            _ => Notation.InfixOf(node.Op)?.Level ?? Precedence.Atom,
        };

    private void Write(Expr node, Precedence loosest)
    {
        Precedence level = Level(node);
        if (level < loosest)
        {
            text.Append('(');
        }

        switch (node.Op)
        {
            case Op.Number when namePi && Math.Abs(node.Value) == Math.PI:
                text.Append(node.Value < 0 ? "-pi" : "pi");
                break;
            case Op.Number:
                text.Append(Number(node.Value));
                break;
            case Op.Time:
                text.Append('t');
                break;
            case Op.State or Op.Parameter or Op.Named:
                text.Append(rename(node.Name));
                break;
            case Op.Negate or Op.Not:
                text.Append(node.Op == Op.Not ? "not " : "-");
                Write(node.Args[0], level);
                break;
            case Op.Power:
                Write(node.Args[0], Precedence.Atom);
                text.Append('^');
                Write(node.Args[1], Precedence.Sign);
                break;
            case var _ when level == Precedence.Atom:
                WriteCall(node);
                break;
            default:
                Write(node.Args[0], node.IsComparison ? level + 1 : level);
                text.Append(' ').Append(Notation.InfixOf(node.Op)!.Symbol).Append(' ');
                Write(node.Args[1], level + 1);
                break;
        }

        if (level < loosest)
        {
            text.Append(')');
        }
    }

    private void WriteCall(Expr node)
    {
        text.Append(
            node.Op == Op.Table ? rename(node.Name) : Notation.Functions.First(function => function.Op == node.Op).Name
        );
        for (int i = 0; i < node.Args.Length; i++)
        {
            text.Append(i == 0 ? "(" : ", ");
            Write(node.Args[i], Precedence.Or);
        }

        text.Append(')');
    }
}
