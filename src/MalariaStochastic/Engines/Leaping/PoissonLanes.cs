using System.Numerics;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// Exact Poisson draws in every lane at constant expected cost, by inverting one uniform number each. Small means sum the
/// probabilities. Large ones use the expansion of Giles (2016, doi:10.1145/2699466), whose error has a bound: a lane
/// that lands within it of a whole number, about one in 10 x mean, is settled by <see cref="Poisson.Quantile"/>.
/// </summary>
internal sealed unsafe class PoissonLanes
{
    private const double SmallestLargeMean = 10;

    // Rounding can leave the probabilities summing to just under the uniform number.
    private const double SmallestMass = 1e-19;

    private readonly Expr mean,
        uniform,
        count,
        mass,
        rest;
    private readonly LaneKernel draw,
        findLarge,
        firstTerms,
        moreTerms,
        expand;

    public PoissonLanes(RowLayout rows, int firstRandomWord, InstructionSet set)
    {
        (mean, uniform, count, mass, rest) = (rows.Add(), rows.Add(), rows.Add(), rows.Add(), rows.Add());
        Expr isLarge = AtMost(SmallestLargeMean, mean);
        draw = Compile(program =>
        {
            program.Set(uniform, program.Uniform(firstRandomWord));
            program.Set(count, 0);
            program.Flag(All(Below(0, mean), Below(mean, SmallestLargeMean)));
        });
        findLarge = Compile(program => program.Flag(isLarge));
        firstTerms = Compile(program =>
        {
            program.Set(mass, Expr.Apply(Op.Exp, -Expr.If(Below(mean, SmallestLargeMean), mean, 0)));
            program.Set(rest, uniform - mass);
            program.NewPass();
            AddTerms(program, 4, term => mean * (1.0 / term));
        });
        moreTerms = Compile(program => AddTerms(program, 4, _ => mean / count));
        expand = Compile(program => Expand(program, isLarge));

        LaneKernel Compile(Action<LaneProgram> write)
        {
            var program = new LaneProgram(rows);
            write(program);
            return program.Compile(set);
        }
    }

    /// <summary>The row that holds the uniform numbers of the last draw.</summary>
    public int UniformRow => uniform.Index;

    /// <summary>Replaces a row of means by draws. Every lane uses one random number, whatever its mean.</summary>
    public void Sample(double* rows, int lanes, int row)
    {
        Span<double> Row(int index) => new(rows + index * LaneWriter.Stride, lanes);
        Row(row).CopyTo(Row(mean.Index));
        if (draw.Run(rows, lanes) != 0)
        {
            for (ulong pending = firstTerms.Run(rows, lanes); pending != 0; )
            {
                pending = moreTerms.Run(rows, lanes);
            }
        }

        for (
            ulong unsure = findLarge.Run(rows, lanes) == 0 ? 0 : expand.Run(rows, lanes);
            unsure != 0;
            unsure &= unsure - 1
        )
        {
            int lane = BitOperations.TrailingZeroCount(unsure);
            Row(count.Index)[lane] = Poisson.Quantile(
                Row(mean.Index)[lane],
                Row(uniform.Index)[lane],
                guess: Row(count.Index)[lane]
            );
        }

        Row(count.Index).CopyTo(Row(row));
    }

    // Wichura's AS 241 (1988, doi:10.2307/2347330). It holds where the depth is at most 5: for all but 3e-11 of draws.
    private static (Expr Quantile, Expr Depth) NormalQuantile(LaneProgram program, Expr u)
    {
        Func<Expr> finishLog = program.StartLog(program.Let(Least(u, 1 - u)));
        program.NewPass();
        Expr depth = program.Let(Sqrt(-finishLog()));
        program.NewPass();
        Expr q = u - 0.5;
        Expr isCentral = AtMost(Abs(q), 0.425);
        Expr r = program.Let(Expr.If(isCentral, 0.180625 - q * q, depth - 1.6));
        Expr top = Expr.If(
            isCentral,
            q
                * program.Polynomial(
                    r,
                    3.387132872796366608,
                    133.14166789178437745,
                    1971.5909503065514427,
                    13731.693765509461125,
                    45921.953931549871457,
                    67265.770927008700853,
                    33430.575583588128105,
                    2509.0809287301226727
                ),
            Expr.If(Below(q, 0), -1, 1)
                * program.Polynomial(
                    r,
                    1.42343711074968357734,
                    4.6303378461565452959,
                    5.7694972214606914055,
                    3.64784832476320460504,
                    1.27045825245236838258,
                    0.24178072517745061177,
                    0.0227238449892691845833,
                    7.7454501427834140764e-4
                )
        );
        Expr bottom = Expr.If(
            isCentral,
            program.Polynomial(
                r,
                1,
                42.313330701600911252,
                687.1870074920579083,
                5394.1960214247511077,
                21213.794301586595867,
                39307.89580009271061,
                28729.085735721942674,
                5226.495278852545925
            ),
            program.Polynomial(
                r,
                1,
                2.05319162663775882187,
                1.6763848301838038494,
                0.68976733498510000455,
                0.14810397642748007459,
                0.0151986665636164571966,
                5.475938084995344946e-4,
                1.05075007164441684324e-9
            )
        );
        return (program.Let(top / bottom), depth);
    }

    private void AddTerms(LaneProgram program, int terms, Func<int, Expr> ratioOfMasses)
    {
        Expr pending = All(Below(0, rest), Below(SmallestMass, mass));
        for (int term = 1; term <= terms; term++)
        {
            program.Set(count, Expr.If(pending, count + 1, count));
            program.Set(mass, Expr.If(pending, mass * ratioOfMasses(term), 0));
            program.Set(rest, rest - mass);
        }

        program.Flag(pending);
    }

    private void Expand(LaneProgram program, Expr isLarge)
    {
        Expr root = program.Let(Sqrt(mean)),
            perRoot = program.Let(1 / root);
        program.NewPass();
        (Expr w, Expr depth) = NormalQuantile(program, uniform);
        program.NewPass();
        Expr square = w * w,
            whole = Floor(mean);

        // The mean's whole part is added last, or a mean of 1e12 would swamp the fraction.
        Expr offset =
            (mean - whole)
            + root * w
            + program.Polynomial(square, 1.0 / 3, 1.0 / 6)
            - w * perRoot * program.Polynomial(square, 1.0 / 36, 1.0 / 72);
        Expr error = program.Polynomial(square, 1.0 / 40, 1.0 / 80, 1.0 / 160) * (perRoot * perRoot);
        Expr draw = Floor(offset + error);
        Expr boundHolds = All(AtMost(depth, 5), Below(square, Greatest(0.4 * mean, 9)));
        program.Set(count, Expr.If(isLarge, whole + draw, count));
        program.Flag(All(isLarge, Not(All(boundHolds, Below(draw, offset - error)))));
    }
}
