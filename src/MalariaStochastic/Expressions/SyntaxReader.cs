using static System.FormattableString;

namespace MalariaStochastic.Expressions;

/// <summary>
/// Parses an expression by precedence climbing. It knows the grammar, and nothing of a model's names.
/// </summary>
internal sealed class SyntaxReader(TokenReader tokens)
{
    /// <summary>Indices of one array or one sum.</summary>
    public const int MaxIndices = 8;

    private const string LabelAdvice = " Put a label that is not a plain name in single quotes, as in I['0-4'].";
    private const string SumExample = " A sum reads sum(q in place, I[q]).";

    private readonly List<string> namesRead = [];
    private int nesting;

    public static ScenarioException TooDeep(TokenReader tokens, Token at) =>
        tokens.Error(
            Invariant($"this expression nests more than {ExpressionParser.MaxDepth} deep, which is the limit. ")
                + "Derived names and each term of a sum count: group long sums in brackets.",
            at
        );

    /// <summary>Reads one expression and stops at whatever cannot continue it.</summary>
    public Syntax Read(Precedence loosest = Precedence.Or)
    {
        // An operand and its brackets are two levels here and one in the tree.
        nesting++;
        if (nesting > 2 * ExpressionParser.MaxDepth)
        {
            throw TooDeep(tokens, tokens.Next);
        }

        Syntax left = ReadOperand(loosest);
        bool compared = false;
        while (NextOperator() is { } infix && infix.Level >= loosest)
        {
            Token sign = tokens.Take();
            if (compared && infix.Level == Precedence.Comparison)
            {
                throw tokens.Error("comparisons cannot be chained. Write 'a < b and b < c'.", sign);
            }

            compared = infix.Level == Precedence.Comparison;
            Syntax right = Read(infix.Op == Op.Power ? Precedence.Sign : infix.Level + 1);
            left = Limited(new OperationSyntax(sign, infix.Op, left, right));
        }

        nesting--;
        return left;
    }

    /// <summary>Reads a name, with its indices if it has any.</summary>
    public Syntax ReadReference()
    {
        if (tokens.Next.Kind != TokenKind.Name)
        {
            throw tokens.Unexpected("a name");
        }

        Token name = tokens.Take();
        namesRead.Add(name.Text);
        if (!tokens.Sees("["))
        {
            return new NameSyntax(name);
        }

        Token open = tokens.Take();
        List<Syntax> indices = [];
        do
        {
            indices.Add(Read());
        } while (tokens.TakeIf(","));
        CloseIndices(open);
        return Limited(new ElementSyntax(name, [.. indices]));
    }

    /// <summary>
    /// Reads the rest of a key from its '[': ranges and single indices, and a filter in or after them.
    /// </summary>
    public (Syntax[] Indices, Syntax? Filter) ReadKeyIndices()
    {
        Token open = tokens.Take();
        List<Syntax> indices = [];
        do
        {
            RequireFewIndices(indices.Count);
            indices.Add(SeesRange() ? ReadRange() : Read());
        } while (tokens.TakeIf(","));
        Syntax? filter = ReadFilter();
        CloseIndices(open);
        filter ??= ReadFilter();
        RequireEnd();
        return ([.. indices], filter);
    }

    public void RequireEnd()
    {
        if (tokens.Sees(")"))
        {
            throw tokens.Error("this ')' has no '(' to match.", tokens.Next);
        }

        if (tokens.Next.Kind != TokenKind.End)
        {
            throw tokens.Unexpected("an operator", Advice());
        }
    }

    private InfixOperator? NextOperator() =>
        tokens.Next.Kind == TokenKind.Symbol ? Notation.InfixWritten(tokens.Next.Text) : null;

    private Syntax ReadOperand(Precedence loosest)
    {
        Token first = tokens.Next;
        switch (first)
        {
            case { Kind: TokenKind.Number }:
                return new NumberSyntax(tokens.Take());
            case { Kind: TokenKind.Label }:
                return new LabelSyntax(tokens.Take());
            case { Kind: TokenKind.Name }:
                Syntax reference = ReadReference();
                return tokens.Sees("(") ? ReadCall(reference) : reference;
            case { Text: "+" }:
                tokens.Take();
                return Read(Precedence.Sign);
            case { Text: "-" }:
                tokens.Take();
                return Limited(new OperationSyntax(first, Op.Negate, Read(Precedence.Sign)));
            case { Text: "not" } when loosest <= Precedence.Not:
                tokens.Take();
                return Limited(new OperationSyntax(first, Op.Not, Read(Precedence.Not)));
            case { Text: "(" }:
                tokens.Take();
                Syntax inner = Read();
                Close(first);
                return inner;
            default:
                throw tokens.Unexpected("a number, a name or '('", tokens.Sees("[") ? Advice() : "");
        }
    }

    private Syntax ReadCall(Syntax callee)
    {
        Token open = tokens.Take();

        // No other expression starts with two names, so a model may have its own 'sum' and 'in'.
        if (callee is NameSyntax { Name: "sum" } && SeesRange())
        {
            return ReadSum(callee.At, open);
        }

        List<Syntax> arguments = [];
        if (!tokens.Sees(")"))
        {
            do
            {
                arguments.Add(Read());
            } while (tokens.TakeIf(","));
        }

        Close(open);
        return Limited(new CallSyntax(callee, [.. arguments]));
    }

    private Syntax ReadSum(Token word, Token open)
    {
        int firstName = namesRead.Count;
        List<RangeSyntax> ranges = [];
        Syntax? filter = null;
        while (filter is null && SeesRange())
        {
            RequireFewIndices(ranges.Count);
            ranges.Add(ReadRange());
            filter = ReadFilter();
            tokens.Expect(",", SumExample);
        }

        Syntax term = Read();
        filter ??= ReadFilter();
        Close(open);
        return Limited(new SumSyntax(word, [.. ranges], filter, term, [.. namesRead.Skip(firstName)]));
    }

    private bool SeesRange() =>
        tokens.Next.Kind == TokenKind.Name && tokens.AfterNext() is { Kind: TokenKind.Name, Text: "in" };

    private RangeSyntax ReadRange()
    {
        Token index = tokens.Take();
        if (Identifier.IsReserved(index.Text))
        {
            throw tokens.Error($"'{index.Text}' cannot be an index, because it stands for time.", index);
        }

        tokens.Take();
        if (tokens.Next.Kind != TokenKind.Name)
        {
            throw tokens.Unexpected("a dimension or a population", " Declare what an index runs over in [dimensions].");
        }

        return new(index, index.Text, ReadReference());
    }

    private Syntax? ReadFilter()
    {
        if (tokens.Next is not { Kind: TokenKind.Name, Text: "if" })
        {
            return null;
        }

        tokens.Take();
        return Read();
    }

    private void RequireFewIndices(int count)
    {
        if (count >= MaxIndices)
        {
            throw tokens.Error(
                Invariant($"there are more than {MaxIndices} indices, which is the limit."),
                tokens.Next
            );
        }
    }

    private void CloseIndices(Token open)
    {
        if (tokens.Next.Kind == TokenKind.End)
        {
            throw tokens.Error("this '[' is never closed.", open);
        }

        tokens.Expect("]", tokens.Sees("=") ? Advice() : LabelAdvice);
    }

    private void Close(Token open)
    {
        if (tokens.Next.Kind == TokenKind.End)
        {
            throw tokens.Error("this '(' is never closed.", open);
        }

        if (!tokens.Sees(")"))
        {
            throw tokens.Unexpected("an operator or ')'", Advice());
        }

        tokens.Take();
    }

    private string Advice() =>
        tokens.Next switch
        {
            { Text: "=" } => " To compare, write '=='.",
            { Text: "[" } when tokens.Previous.Text == "]" => " Separate indices by commas, as in w[p, q].",
            { Text: "[" or "]" } => " Group with round brackets.",
            { Text: "for" or "in" } => SumExample,
            { Text: "," } when tokens.Previous.Kind == TokenKind.Number =>
                " Write numbers with a decimal point and no thousands separator.",
            { Kind: TokenKind.Name or TokenKind.Number } or { Text: "(" } => " To multiply, write '*'.",
            _ => "",
        };

    // A sign on a number is one level here and none in the finished tree, which the binder limits exactly.
    private Syntax Limited(Syntax node) =>
        node.Depth <= ExpressionParser.MaxDepth + 1 ? node : throw TooDeep(tokens, node.At);
}
