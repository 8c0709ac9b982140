using MalariaStochastic.Diagnostics;
using static System.FormattableString;

namespace MalariaStochastic.Expressions;

/// <summary>The names that an expression may use.</summary>
internal sealed class Scope
{
    public Dictionary<string, Expr> Values { get; } = [];

    public Dictionary<string, TimeTable> Tables { get; } = [];
}

/// <summary>Reads an expression by precedence climbing, and builds its tree as written.</summary>
/// <param name="tokens">The text.</param>
/// <param name="scope">The model's names.</param>
/// <param name="constantRole">What the expression is ("a parameter"), if it may use neither the state nor time.</param>
internal sealed class ExpressionParser(TokenReader tokens, Scope scope, string? constantRole = null)
{
    /// <summary>Trees are walked by recursion. This depth, and that of its derivatives, fits a small thread's stack.</summary>
    public const int MaxDepth = 500;

    /// <summary>Names defined from one another can double an expression's size at each step.</summary>
    public const int MaxSize = 1_000_000;

    private int nesting;

    public static Expr Parse(string text, Scope? scope = null) =>
        new ExpressionParser(new(text), scope ?? new()).ReadToEnd();

    public Expr ReadToEnd()
    {
        Expr whole = Read();
        if (tokens.Next.Kind == TokenKind.End)
        {
            return whole;
        }

        throw tokens.Sees(")")
            ? tokens.Error("this ')' has no '(' to match.", tokens.Next)
            : tokens.Unexpected("an operator", Advice());
    }

    /// <summary>Reads one expression and stops at whatever cannot continue it.</summary>
    public Expr Read(Precedence loosest = Precedence.Or)
    {
        // An operand and its brackets are two levels here and one in the tree.
        if (++nesting > 2 * MaxDepth)
        {
            throw TooDeep(tokens.Next);
        }

        Expr left = Operand(loosest);
        bool compared = false;
        while (
            Notation.Infix.FirstOrDefault(infix => tokens.Sees(infix.Symbol)) is { Symbol: not null } found
            && found.Level >= loosest
        )
        {
            Token sign = tokens.Take();
            if (compared && found.Level == Precedence.Comparison)
            {
                throw tokens.Error("comparisons cannot be chained. Write 'a < b and b < c'.", sign);
            }

            compared = found.Level == Precedence.Comparison;
            left = Limited(
                Expr.Node(found.Op, left, Read(found.Op == Op.Power ? Precedence.Sign : found.Level + 1)),
                sign
            );
        }

        nesting--;
        return left;
    }

    private Expr Operand(Precedence loosest)
    {
        Token first = tokens.Next;
        if (first.Kind == TokenKind.Number)
        {
            return tokens.Take().Number;
        }

        if (first.Kind == TokenKind.Name)
        {
            tokens.Take();
            return Limited(tokens.Sees("(") ? Call(first) : Value(first), first);
        }

        if (tokens.TakeIf("+"))
        {
            return Read(Precedence.Sign);
        }

        if (tokens.TakeIf("-"))
        {
            Expr negated = Read(Precedence.Sign);
            return negated.Op == Op.Number ? -negated.Value : Limited(Expr.Node(Op.Negate, negated), first);
        }

        if (loosest <= Precedence.Not && tokens.TakeIf("not"))
        {
            return Limited(Expr.Node(Op.Not, Read(Precedence.Not)), first);
        }

        if (!tokens.TakeIf("("))
        {
            throw tokens.Unexpected("a number, a name or '('");
        }

        Expr inner = Read();
        Close(first);
        return inner;
    }

    private Expr Value(Token name)
    {
        Expr value = scope.Values.GetValueOrDefault(name.Text)
            ?? name.Text switch
            {
                "t" => Expr.Time,
                "pi" or "π" => Expr.Number(Math.PI),
                _ => throw Unknown(name),
            };
        if (constantRole is not null && (value.UsesState || value.UsesTime))
        {
            throw tokens.Error($"{constantRole} cannot depend on '{name.Text}', which changes during a run.", name);
        }

        return value;
    }

    private ScenarioException Unknown(Token name)
    {
        if (scope.Tables.ContainsKey(name.Text))
        {
            return tokens.Error($"'{name.Text}' is a table. Write {name.Text}(t).", name);
        }

        if (Notation.Functions.Any(function => function.Name == name.Text))
        {
            return tokens.Error($"'{name.Text}' is a function. Write {name.Text}(...).", name);
        }

        string hint = Spelling.Hint(name.Text, scope.Values.Keys.Concat(scope.Tables.Keys).Append("pi").Append("t"));
        return tokens.Error(
            $"unknown name '{name.Text}'."
                + (hint, name.Text) switch
                {
                    ("", "e") => " Write exp(x) for e^x.",
                    ("", "time") => " Time is 't'.",
                    _ => hint,
                },
            name
        );
    }

    private Expr Call(Token name)
    {
        TimeTable? table = scope.Tables.GetValueOrDefault(name.Text);
        (string? known, Op op, int wanted) = table is null
            ? Notation.Functions.FirstOrDefault(f => f.Name == name.Text)
            : (name.Text, Op.Table, 1);
        if (known is null)
        {
            throw UnknownFunction(name);
        }

        Token open = tokens.Take();
        List<Expr> arguments = [];
        while (arguments.Count == 0 ? !tokens.Sees(")") : tokens.TakeIf(","))
        {
            arguments.Add(Read());
        }

        Close(open);

        bool takesMore = op is Op.Min or Op.Max;
        if (takesMore ? arguments.Count < wanted : arguments.Count != wanted)
        {
            throw tokens.Error(
                Invariant(
                    $"'{name.Text}' takes {wanted}{(takesMore ? " or more" : "")} argument{(wanted > 1 ? "s" : "")}, not {arguments.Count}."
                ),
                name
            );
        }

        if (table is not null)
        {
            return Expr.Lookup(table, arguments[0]);
        }

        return takesMore ? arguments.Aggregate((a, b) => Expr.Node(op, a, b)) : Expr.Node(op, [.. arguments]);
    }

    private ScenarioException UnknownFunction(Token name)
    {
        if (scope.Values.ContainsKey(name.Text) || name.Text is "t" or "pi")
        {
            return tokens.Error($"'{name.Text}' is not a function. To multiply, write {name.Text} * (...).", name);
        }

        return tokens.Error(
            $"unknown function '{name.Text}'."
                + name.Text switch
                {
                    "ln" => " The natural logarithm is log(x).",
                    "pow" => " Write a power with ^.",
                    "ifelse" => " Write if(condition, a, b).",
                    _ => Spelling.Hint(
                        name.Text,
                        Notation.Functions.Select(function => function.Name).Concat(scope.Tables.Keys)
                    ),
                },
            name
        );
    }

    private void Close(Token open)
    {
        if (tokens.Next.Kind == TokenKind.End)
        {
            throw tokens.Error("this '(' is never closed.", open);
        }

        if (!tokens.TakeIf(")"))
        {
            throw tokens.Unexpected("an operator or ')'", Advice());
        }
    }

    private string Advice() =>
        tokens.Next switch
        {
            { Text: "=" } => " To compare, write '=='.",
            { Text: "," } when tokens.Previous.Kind == TokenKind.Number =>
                " Write numbers with a decimal point and no thousands separator.",
            { Kind: TokenKind.Name or TokenKind.Number } or { Text: "(" } => " To multiply, write '*'.",
            _ => "",
        };

    private Expr Limited(Expr node, Token at)
    {
        if (node.Depth > MaxDepth)
        {
            throw TooDeep(at);
        }

        return node.Size <= MaxSize
            ? node
            : throw tokens.Error(
                Invariant(
                    $"with its derived names written out, this expression has more than {MaxSize:N0} parts, which is the limit."
                ),
                at
            );
    }

    private ScenarioException TooDeep(Token at) =>
        tokens.Error(
            Invariant(
                $"this expression nests more than {MaxDepth} deep, which is the limit. Derived names and each term of a sum count: group long sums in brackets."
            ),
            at
        );
}
