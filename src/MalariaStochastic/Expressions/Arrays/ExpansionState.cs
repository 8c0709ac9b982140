namespace MalariaStochastic.Expressions.Arrays;

/// <summary>
/// What the expressions of one scenario share while its arrays are expanded: caches, and the work done.
/// </summary>
internal sealed class ExpansionState
{
    /// <summary>Combinations of indices that keys and sums may try, counting those that a filter leaves out.</summary>
    public const int MaxCombinations = 20_000_000;

    /// <summary>Terms that all sums together may keep.</summary>
    public const int MaxTerms = 1_000_000;

    /// <summary>
    /// Each line is parsed once for all its elements. The key is the text and where the expression starts.
    /// </summary>
    public Dictionary<(string Text, int Start), (Syntax Syntax, Token Last)> Parsed { get; } = [];

    /// <summary>Sums already built, by the values of the outer indices that they use.</summary>
    public Dictionary<(SumSyntax Sum, string OuterIndices, string? ConstantRole), Expr> Sums { get; } = [];

    public long Combinations { get; set; }

    public long Terms { get; set; }

    /// <summary>How deep the binder has recursed, through the definitions that an index or a filter uses.</summary>
    public int Nesting { get; set; }

    /// <summary>For when the names that the sums were built from get new values.</summary>
    public void ForgetSums() => Sums.Clear();
}
