namespace MalariaStochastic.Expressions.Algebra;

/// <summary>
/// A polynomial multiplied out, which shows whether two sums are the same and whether one divides the other.
/// A monomial is a sorted string with one character for each variable in it, so x² y is "xxy".
/// </summary>
internal sealed class Polynomial
{
    private readonly Dictionary<string, Rational> terms = [];

    public IReadOnlyDictionary<string, Rational> Terms => terms;

    public int Count => terms.Count;

    /// <summary>The first monomial in the graded lexicographic order.</summary>
    public string Leading
    {
        get
        {
            string leading = "";
            foreach (string monomial in terms.Keys)
            {
                int longer = monomial.Length - leading.Length;
                if (longer > 0 || (longer == 0 && string.CompareOrdinal(monomial, leading) < 0))
                {
                    leading = monomial;
                }
            }

            return leading;
        }
    }

    public static Polynomial Of(Rational coefficient, string monomial = "")
    {
        var single = new Polynomial();
        single.Add(monomial, coefficient);
        return single;
    }

    public static Polynomial Sum(IEnumerable<Polynomial> parts)
    {
        var sum = new Polynomial();
        foreach (Polynomial part in parts)
        {
            sum.AddMultiple(part, 1, "");
        }

        return sum;
    }

    public Polynomial Times(Polynomial other)
    {
        var product = new Polynomial();
        foreach ((string monomial, Rational coefficient) in other.terms)
        {
            product.AddMultiple(this, coefficient, monomial);
        }

        return product;
    }

    /// <summary>The quotient, or null if there is a remainder or the quotient has more terms than this.</summary>
    public Polynomial? Over(Polynomial divisor)
    {
        string leading = divisor.Leading;
        if (Without(Leading, leading) is null)
        {
            return null;
        }

        Polynomial rest = Sum([this]);
        var quotient = new Polynomial();
        while (rest.Count > 0)
        {
            string first = rest.Leading;
            if (quotient.Count >= Count || Without(first, leading) is not { } monomial)
            {
                return null;
            }

            Rational coefficient = rest.terms[first] / divisor.terms[leading];
            quotient.Add(monomial, coefficient);
            rest.AddMultiple(divisor, -1 * coefficient, monomial);
        }

        return quotient;
    }

    /// <summary>The monomial without the other's variables, or null if it lacks one.</summary>
    private static string? Without(string monomial, string divisor)
    {
        foreach (char variable in divisor)
        {
            int position = monomial.IndexOf(variable, StringComparison.Ordinal);
            if (position < 0)
            {
                return null;
            }

            monomial = monomial.Remove(position, 1);
        }

        return monomial;
    }

    private void AddMultiple(Polynomial other, Rational scale, string shift)
    {
        foreach ((string monomial, Rational coefficient) in other.terms)
        {
            char[] variables = (monomial + shift).ToCharArray();
            Array.Sort(variables);
            Add(new(variables), scale * coefficient);
        }
    }

    private void Add(string monomial, Rational coefficient)
    {
        Rational total = terms.TryGetValue(monomial, out Rational? before) ? before + coefficient : coefficient;
        if (total.Sign == 0)
        {
            terms.Remove(monomial);
        }
        else
        {
            terms[monomial] = total;
        }
    }
}
