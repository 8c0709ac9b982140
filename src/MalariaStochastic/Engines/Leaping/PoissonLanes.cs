using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// Exact Poisson draws in every lane at a constant expected cost, by inverting one uniform number each.
/// </summary>
/// <remarks>
/// For a small mean the probabilities are summed. For a large one the quantile is expanded about the normal quantile
/// (Giles 2016, doi:10.1145/2699466), with a bound on the error. A lane that lands within that bound of a whole number,
/// about one in 10 x mean, is settled by <see cref="Poisson.Quantile"/>.
/// </remarks>
internal sealed unsafe class PoissonLanes
{
    private const double MinLargeMean = 10;
    private const int TermsPerKernel = 4;

    // Rounding can leave the probabilities summing to just under the uniform number, so the sum stops at this term.
    private const double MinProbability = 1e-19;

    private readonly Expr mean;
    private readonly Expr uniform;
    private readonly Expr count;

    // While summing: the probability of the present count, and how far the sum is still short of the uniform number.
    private readonly Expr probability;
    private readonly Expr shortfall;

    // Each kernel flags the lanes that need another.
    private readonly LaneKernel drawAndFindSmall;
    private readonly LaneKernel sumFirstTerms;
    private readonly LaneKernel sumMoreTerms;
    private readonly LaneKernel findLarge;
    private readonly LaneKernel expand;

    public PoissonLanes(RowLayout rows, int firstRandomWord, InstructionSet set)
    {
        mean = rows.Add();
        uniform = rows.Add();
        count = rows.Add();
        probability = rows.Add();
        shortfall = rows.Add();
        drawAndFindSmall = Compile(program => WriteDraw(program, firstRandomWord));
        findLarge = Compile(program => program.Flag(IsLarge));
        sumFirstTerms = Compile(WriteFirstTerms);
        sumMoreTerms = Compile(program => WriteTerms(program, _ => mean / count));
        expand = Compile(WriteExpansion);

        LaneKernel Compile(Action<LaneProgram> write)
        {
            var program = new LaneProgram(rows);
            write(program);
            return program.Compile(set);
        }
    }

    /// <summary>The row that holds the uniform numbers of the last draw.</summary>
    public int UniformRow => uniform.Index;

    private Expr IsLarge => AtMost(MinLargeMean, mean);

    /// <summary>Replaces a row of means by draws. Every lane uses one random number, whatever its mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(double* rows, int lanes, int row)
    {
        var values = new Span<double>(rows + row * LaneWriter.Stride, lanes);
        var counts = new Span<double>(rows + count.Index * LaneWriter.Stride, lanes);
        values.CopyTo(new Span<double>(rows + mean.Index * LaneWriter.Stride, lanes));

        ulong small = drawAndFindSmall.Run(rows, lanes);
        ulong unfinished = small == 0 ? 0 : sumFirstTerms.Run(rows, lanes);
        while (unfinished != 0)
        {
            unfinished = sumMoreTerms.Run(rows, lanes);
        }

        ulong large = findLarge.Run(rows, lanes);
        ulong unsure = large == 0 ? 0 : expand.Run(rows, lanes);
        for (; unsure != 0; unsure &= unsure - 1)
        {
            int lane = BitOperations.TrailingZeroCount(unsure);
            counts[lane] = Poisson.Quantile(values[lane], rows[uniform.Index * LaneWriter.Stride + lane], counts[lane]);
        }

        counts.CopyTo(values);
    }

    private void WriteDraw(LaneProgram program, int firstRandomWord)
    {
        program.Set(uniform, program.Uniform(firstRandomWord));
        program.Set(count, 0);
        program.Flag(All(Below(0, mean), Below(mean, MinLargeMean)));
    }

    private void WriteFirstTerms(LaneProgram program)
    {
        program.Set(probability, Expr.Apply(Op.Exp, -Expr.If(Below(mean, MinLargeMean), mean, 0)));
        program.Set(shortfall, uniform - probability);
        program.NewPass();
        WriteTerms(program, term => mean * (1.0 / term));
    }

    private void WriteTerms(LaneProgram program, Func<int, Expr> ratioOfProbabilities)
    {
        Expr isUnfinished = All(Below(0, shortfall), Below(MinProbability, probability));
        for (int term = 1; term <= TermsPerKernel; term++)
        {
            program.Set(count, Expr.If(isUnfinished, count + 1, count));
            program.Set(probability, Expr.If(isUnfinished, probability * ratioOfProbabilities(term), 0));
            program.Set(shortfall, shortfall - probability);
        }

        program.Flag(isUnfinished);
    }

    private void WriteExpansion(LaneProgram program)
    {
        Expr root = program.Let(Sqrt(mean));
        Expr perRoot = program.Let(1 / root);
        program.NewPass();
        (Expr normal, Expr isNormalInRange) = NormalQuantile.Write(program, uniform);
        program.NewPass();
        Expr square = normal * normal;

        // The mean's whole part is added last, or a mean of 1e12 would swamp the fraction.
        Expr whole = Floor(mean);
        Expr offset =
            (mean - whole)
            + root * normal
            + program.Polynomial(square, 1.0 / 3, 1.0 / 6)
            - normal * perRoot * program.Polynomial(square, 1.0 / 36, 1.0 / 72);
        Expr error = program.Polynomial(square, 1.0 / 40, 1.0 / 80, 1.0 / 160) * (perRoot * perRoot);
        Expr draw = Floor(offset + error);
        Expr boundHolds = All(isNormalInRange, Below(square, Greatest(0.4 * mean, 9)));
        Expr isSure = All(boundHolds, Below(draw, offset - error));
        program.Set(count, Expr.If(IsLarge, whole + draw, count));
        program.Flag(All(IsLarge, Not(isSure)));
    }
}
