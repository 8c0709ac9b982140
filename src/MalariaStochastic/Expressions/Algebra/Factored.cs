namespace MalariaStochastic.Expressions.Algebra;

/// <summary>A number times whole powers of factors. Products cancel as they are formed.</summary>
internal sealed class Factored
{
    public static readonly Factored Zero = Of(0);
    public static readonly Factored One = Of(1);

    private Factored(Rational coefficient, FactorPower[] powers)
    {
        Coefficient = coefficient;
        Powers = coefficient.Sign == 0 ? [] : powers;
        Value = coefficient.Value;
        Length = Powers.Length == 0 || coefficient.Abs() != Rational.One ? 1 : 0;
        foreach ((Factor factor, int exponent) in Powers)
        {
            Value *= PortableMath.Pow(factor.Value, exponent);
            Length += factor.Length;
            Unknowns |= factor.Unknowns;
        }
    }

    public Rational Coefficient { get; }

    /// <summary>In the order of the factors' ids. No exponent is 0.</summary>
    public FactorPower[] Powers { get; }

    /// <inheritdoc cref="Factor.Value"/>
    public double Value { get; }

    /// <inheritdoc cref="Factor.Length"/>
    public double Length { get; }

    /// <inheritdoc cref="Factor.Unknowns"/>
    public UInt128 Unknowns { get; }

    public bool IsZero => Coefficient.Sign == 0;

    public bool IsNumber => Powers.Length == 0;

    public static Factored operator -(Factored a) => a * Of(-1);

    public static Factored operator *(Factored a, Factored b)
    {
        List<FactorPower> powers = [.. a.Powers];
        foreach (FactorPower power in b.Powers)
        {
            int position = powers.FindIndex(other => other.Factor.Id >= power.Factor.Id);
            if (position >= 0 && powers[position].Factor == power.Factor)
            {
                powers[position] = power with { Exponent = power.Exponent + powers[position].Exponent };
            }
            else
            {
                powers.Insert(position < 0 ? powers.Count : position, power);
            }
        }

        return new(a.Coefficient * b.Coefficient, [.. powers.Where(power => power.Exponent != 0)]);
    }

    public static Factored operator /(Factored a, Factored b) => a * b.Pow(-1);

    public static Factored Of(Rational number) => new(number, []);

    public static Factored Of(Factor factor, int exponent = 1) => exponent == 0 ? One : new(1, [new(factor, exponent)]);

    /// <summary>A negative power of 0 is 0, which is right only in 0 / 0. So a result must be checked.</summary>
    public Factored Pow(int power)
    {
        if (power == 0)
        {
            return One;
        }

        return IsZero
            ? Zero
            : new(Coefficient.Pow(power), Array.ConvertAll(Powers, p => p with { Exponent = p.Exponent * power }));
    }

    public int ExponentOf(Factor factor) => Array.Find(Powers, power => power.Factor == factor)?.Exponent ?? 0;

    /// <summary>Whether the two differ at most in their coefficients.</summary>
    public bool IsLike(Factored other) => Powers.SequenceEqual(other.Powers);

    public bool IsSameAs(Factored other) => Coefficient == other.Coefficient && IsLike(other);

    /// <summary>Every factor in it, at any depth.</summary>
    public List<Factor> AllFactors()
    {
        List<Factor> found = [];
        HashSet<Factor> seen = [];
        Visit(this);
        return found;

        void Visit(Factored value)
        {
            foreach ((Factor factor, _) in value.Powers)
            {
                bool isNew = seen.Add(factor);
                if (isNew)
                {
                    found.Add(factor);
                    Array.ForEach(factor.Parts, Visit);
                }
            }
        }
    }
}
