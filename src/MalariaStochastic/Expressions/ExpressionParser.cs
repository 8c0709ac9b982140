namespace MalariaStochastic.Expressions;

/// <summary>
/// Turns text into an expression: <see cref="SyntaxReader"/> parses it, and <see cref="ExpressionBinder"/> resolves its
/// names, with the indices that the tokens carry.
/// </summary>
/// <param name="tokens">The text.</param>
/// <param name="scope">The model's names.</param>
/// <param name="constantRole">What the expression is ("a parameter"), if it may use neither the state nor time.</param>
internal sealed class ExpressionParser(TokenReader tokens, Scope scope, string? constantRole = null)
{
    /// <summary>Trees are walked by recursion. This depth, and that of its derivatives, fits a small stack.</summary>
    public const int MaxDepth = 500;

    /// <summary>Names defined from one another can double an expression's size at each step.</summary>
    public const int MaxSize = 1_000_000;

    private readonly SyntaxReader reader = new(tokens);
    private readonly ExpressionBinder binder = new(tokens, scope, constantRole);

    public static Expr Parse(string text, Scope? scope = null) =>
        new ExpressionParser(new(text), scope ?? new()).ReadToEnd();

    public Expr ReadToEnd()
    {
        Expr whole = Read();
        reader.RequireEnd();
        return whole;
    }

    /// <summary>Reads one expression and stops at whatever cannot continue it.</summary>
    public Expr Read() => binder.Bind(ReadSyntax(), tokens.Indices);

    /// <summary>Reads the whole text as a number that the model's structure depends on.</summary>
    public double ReadFixedNumber()
    {
        double value = binder.Evaluate(ReadSyntax(), tokens.Indices);
        reader.RequireEnd();
        return value;
    }

    /// <summary>Reads a name or an element, and gives its full name: "E[k + 1]" may give "E[3]".</summary>
    public string ReadName() => binder.Indices.FullName(reader.ReadReference(), tokens.Indices);

    private Syntax ReadSyntax()
    {
        if (tokens.Indices is null)
        {
            return reader.Read();
        }

        var key = (tokens.Text, tokens.Next.Offset);
        if (scope.Expansion.Parsed.TryGetValue(key, out (Syntax Syntax, Token Last) known))
        {
            tokens.SkipPast(known.Last);
            return known.Syntax;
        }

        Syntax syntax = reader.Read();
        scope.Expansion.Parsed[key] = (syntax, tokens.Previous);
        return syntax;
    }
}
