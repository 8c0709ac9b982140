namespace MalariaStochastic.Expressions.Algebra;

/// <summary>
/// Adds <see cref="Factored"/> values and keeps them factored. A sum goes over a common denominator and gives up its
/// common factors. Brackets inside it stay whole, unless it is shorter multiplied out and divided by the sums met so
/// far. It does not find a factor that it has never met. Its work is bounded: see <see cref="IsExhausted"/>.
/// </summary>
internal sealed class Simplifier
{
    private const int MaxExpandedTerms = 200;
    private const int MaxFactors = 3000;
    private const int MaxSumLength = 2000;

    // In operations on monomials.
    private const int MaxWork = 150_000;

    private readonly List<Factor> factors = [];
    private readonly List<Factor> expandedSums = [];
    private int work;

    /// <summary>True once the work has passed its limits. Results mean nothing from then on.</summary>
    public bool IsExhausted => work > MaxWork || factors.Count > MaxFactors;

    /// <param name="symbol">A parameter, a number that keeps its name, or a state entry, which is an unknown.</param>
    /// <param name="value">Its value.</param>
    public Factored Symbol(Expr symbol, double value) => Factored.Of(Intern(FactorKind.Symbol, symbol, [], value));

    public Factored Name(string name, Factored definition) =>
        definition.IsZero
            ? definition
            : Factored.Of(Intern(FactorKind.Name, Expr.Named(name, 0), [definition], definition.Value));

    /// <summary>The head's function on these arguments. It stays a call unless its value is plain.</summary>
    public Factored Call(Expr head, params Factored[] arguments)
    {
        const int MaxExponent = 200;
        Factored first = arguments[0];
        Factored last = arguments[^1];
        switch (head.Op)
        {
            case Op.If when first.IsNumber:
                return arguments[first.IsZero ? 2 : 1];
            case Op.If or Op.Min or Op.Max when arguments[^2].IsSameAs(last):
                return last;
            case Op.Power when last.IsNumber && double.IsInteger(last.Value) && Math.Abs(last.Value) <= MaxExponent:
                return first.Pow((int)last.Value);
            case Op.Power when first.IsSameAs(Factored.One) || (first.IsZero && last.Value > 0):
                return first;
        }

        Expr[] numbers = Array.ConvertAll(arguments, argument => Expr.Number(argument.Value));
        double value = WithArguments(head, numbers).Evaluate();
        if (head.Op != Op.Table && arguments.All(argument => argument.IsNumber) && double.IsInteger(value))
        {
            return Factored.Of(Rational.Of(value));
        }

        return Factored.Of(Intern(FactorKind.Call, WithArguments(head, [0]), arguments, value));
    }

    public static Expr WithArguments(Expr head, Expr[] arguments) =>
        head.Table is { } table ? Expr.Lookup(table, arguments[0]) : Expr.Node(head.Op, [.. arguments]);

    public Factored Sum(params IEnumerable<Factored> addends)
    {
        List<Factored> terms = CollectLike(addends);
        work += terms.Count;
        if (terms.Count <= 1 || IsExhausted)
        {
            return terms.FirstOrDefault(Factored.Zero);
        }

        Factored common = CommonFactor(terms);
        terms = terms.ConvertAll(term => term / common);
        if (terms.Exists(IsBareSum))
        {
            return common * Sum(terms.SelectMany(Opened));
        }

        if (GroupPair(terms) is { } fewer && !fewer.Exists(IsBareSum))
        {
            return common * Sum(fewer);
        }

        Polynomial? expanded = Expand(terms);
        if (expanded is null)
        {
            return common * NewSum(terms, null);
        }

        if (expanded.Count == 0)
        {
            return Factored.Zero;
        }

        (Factored known, Polynomial rest) = DivideByKnown(expanded);
        List<Factored> restTerms = TermsOf(rest);
        double restLength = restTerms is [{ IsNumber: true }] ? 0 : restTerms.Sum(term => term.Length);
        bool isKnown = rest.Count == 1;
        if (isKnown || (common * known).Length + restLength < common.Length + terms.Sum(term => term.Length))
        {
            return common * known * (isKnown ? restTerms[0] : NewSum(restTerms, rest));
        }

        return common * NewSum(terms, expanded);
    }

    /// <summary>Rebuilds a value with some factors replaced, and simplifies what that allows.</summary>
    /// <param name="value">The value.</param>
    /// <param name="replace">Gives a factor's final replacement, or null to look inside it.</param>
    public Factored Substitute(Factored value, Func<Factor, Factored?> replace)
    {
        Dictionary<Factor, Factored> done = [];
        return OfProduct(value);

        Factored OfProduct(Factored product)
        {
            Factored result = Factored.Of(product.Coefficient);
            foreach ((Factor factor, int exponent) in product.Powers)
            {
                if (!done.TryGetValue(factor, out Factored? replacement))
                {
                    replacement = replace(factor) ?? Rebuild(factor);
                    done[factor] = replacement;
                }

                result *= replacement.Pow(exponent);
            }

            return result;
        }

        Factored Rebuild(Factor factor)
        {
            Factored[] parts = Array.ConvertAll(factor.Parts, OfProduct);
            if (factor.Kind == FactorKind.Name || AreSame(parts, factor.Parts))
            {
                return Factored.Of(factor);
            }

            return factor.Kind == FactorKind.Sum ? Sum(parts) : Call(factor.Head, parts);
        }
    }

    /// <summary>The value with every name replaced by what it stands for.</summary>
    public Factored WithoutNames(Factored value) =>
        Substitute(value, factor => factor.Kind == FactorKind.Name ? WithoutNames(factor.Parts[0]) : null);

    private static bool AreSame(Factored[] first, Factored[] second) =>
        first.Length == second.Length && first.Select((part, i) => part.IsSameAs(second[i])).All(same => same);

    private static bool IsBareSum(Factored term) => term.Powers is [{ Factor.Kind: FactorKind.Sum, Exponent: 1 }];

    private static IEnumerable<Factored> Opened(Factored term) =>
        IsBareSum(term) ? term.Powers[0].Factor.Parts.Select(part => Factored.Of(term.Coefficient) * part) : [term];

    private static List<Factored> CollectLike(IEnumerable<Factored> addends)
    {
        List<Factored> terms = [];
        foreach (Factored addend in addends.Where(addend => !addend.IsZero))
        {
            int like = terms.FindIndex(term => !term.IsZero && term.IsLike(addend));
            if (like < 0)
            {
                terms.Add(addend);
            }
            else
            {
                terms[like] = addend * Factored.Of(1 + terms[like].Coefficient / addend.Coefficient);
            }
        }

        return terms.FindAll(term => !term.IsZero);
    }

    // Each factor to its lowest power, which takes in the common denominator.
    private static Factored CommonFactor(List<Factored> terms)
    {
        Rational size = terms[0].Coefficient.Abs();
        Factored common = Factored.Of(terms.TrueForAll(term => term.Coefficient.Abs() == size) ? size : 1);
        foreach (Factor factor in terms.SelectMany(term => term.Powers).Select(power => power.Factor).Distinct())
        {
            common *= Factored.Of(factor, terms.Min(term => term.ExponentOf(factor)));
        }

        return common;
    }

    // Joins two terms that share a bracket where that is shorter, as in a (x + y) + b (x + y) + c.
    private List<Factored>? GroupPair(List<Factored> terms)
    {
        const int MaxTerms = 6;
        for (int i = 0; i < terms.Count && terms.Count is > 2 and <= MaxTerms; i++)
        {
            for (int j = i + 1; j < terms.Count; j++)
            {
                bool sharesSum = terms[i]
                    .Powers.Any(p => p.Factor.Kind == FactorKind.Sum && terms[j].Powers.Contains(p));
                if (sharesSum && Sum(terms[i], terms[j]) is var both && both.Length < terms[i].Length + terms[j].Length)
                {
                    return [.. terms[..i], both, .. terms[(i + 1)..j], .. terms[(j + 1)..]];
                }
            }
        }

        return null;
    }

    private Polynomial? Expand(List<Factored> terms)
    {
        double count = terms.Sum(term =>
            PortableMath.Exp(term.Powers.Sum(power => power.Exponent * PortableMath.Log(power.Factor.Expanded.Count)))
        );
        if (count > MaxExpandedTerms)
        {
            return null;
        }

        work += (int)count;
        return Polynomial.Sum(terms.Select(Product));

        static Polynomial Product(Factored term) =>
            term
                .Powers.SelectMany(power => Enumerable.Repeat(power.Factor.Expanded, power.Exponent))
                .OrderBy(part => part.Count)
                .Aggregate(Polynomial.Of(term.Coefficient), (product, part) => product.Times(part));
    }

    private List<Factored> TermsOf(Polynomial polynomial)
    {
        List<Factored> terms = [];
        foreach (string monomial in polynomial.Terms.Keys.Order(StringComparer.Ordinal))
        {
            Factored term = Factored.Of(polynomial.Terms[monomial]);
            foreach (char id in monomial)
            {
                term *= Factored.Of(factors[id]);
            }

            terms.Add(term);
        }

        return terms;
    }

    private (Factored Known, Polynomial Remaining) DivideByKnown(Polynomial whole)
    {
        Factored known = CommonFactor(TermsOf(whole));
        string monomial = string.Concat(known.Powers.Select(power => new string(power.Factor.Id, power.Exponent)));
        Polynomial rest = whole.Over(Polynomial.Of(known.Coefficient, monomial))!;
        foreach (Factor sum in expandedSums)
        {
            work += 1 + rest.Count / 8;
            while (sum.Expanded.Count <= rest.Count && rest.Over(sum.Expanded) is { } quotient)
            {
                known *= Factored.Of(sum);
                rest = quotient;
            }
        }

        return (known, rest);
    }

    // A sum is turned so that it is positive, as 1 - p is.
    private Factored NewSum(List<Factored> terms, Polynomial? expanded)
    {
        Rational sign = terms.Sum(term => term.Value) < 0 ? -1 : 1;
        Factored[] parts = [.. terms.Select(term => Factored.Of(sign) * term)];
        Polynomial? turned = expanded?.Times(Polynomial.Of(sign));
        Factor sum = Intern(FactorKind.Sum, Expr.Zero, parts, parts.Sum(part => part.Value), turned);
        if (sum.Length > MaxSumLength)
        {
            work += MaxWork;
        }

        return Factored.Of(sign) * Factored.Of(sum);
    }

    private Factor Intern(FactorKind kind, Expr head, Factored[] parts, double value, Polynomial? expanded = null)
    {
        if (
            factors.Find(other => other.Kind == kind && other.Head.Equals(head) && AreSame(other.Parts, parts)) is
            { } met
        )
        {
            return met;
        }

        UInt128 unknowns = head.Op == Op.State ? UInt128.One << head.Index : 0;
        foreach (Factored part in parts)
        {
            unknowns |= part.Unknowns;
        }

        char id = (char)factors.Count;
        var factor = new Factor
        {
            Id = id,
            Kind = kind,
            Head = head,
            Parts = parts,
            Value = value,
            Length = kind is FactorKind.Symbol or FactorKind.Name ? 1 : parts.Sum(part => part.Length),
            Unknowns = unknowns,
            Expanded = expanded ?? Polynomial.Of(1, id.ToString()),
        };
        factors.Add(factor);
        if (expanded is not null)
        {
            expandedSums.Add(factor);
        }

        return factor;
    }
}
