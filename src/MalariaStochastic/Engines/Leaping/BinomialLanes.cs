using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>Exact binomial draws in every lane, by the method of <see cref="Binomial"/>.</summary>
/// <remarks>
/// A kernel makes the first candidate of the rejection method, and accepts it where a bound shows that it may. That
/// settles most lanes. Ordinary code finishes the others, and draws those with a small mean.
/// </remarks>
internal sealed unsafe class BinomialLanes
{
    private readonly int firstRandomWord;

    // The draw counts the rarer outcome. The height is the candidate's under the hat, or infinite if there is none.
    private readonly Expr rarerChance;
    private readonly Expr draw;
    private readonly Expr height;
    private readonly LaneKernel tryFirstCandidate;

    public BinomialLanes(RowLayout rows, InstructionSet set)
    {
        Expr[] randomWords = [.. Enumerable.Range(0, RandomStream.Words).Select(_ => rows.Add())];
        firstRandomWord = randomWords[0].Index;
        Trials = rows.Add();
        Chance = rows.Add();
        rarerChance = rows.Add();
        draw = rows.Add();
        height = rows.Add();

        var program = new LaneProgram(rows);
        WriteFirstCandidate(program);
        tryFirstCandidate = program.Compile(set);
    }

    /// <summary>The row for the number of trials.</summary>
    public Expr Trials { get; }

    /// <summary>The row for the chance of success.</summary>
    public Expr Chance { get; }

    /// <summary>The result of the last <see cref="Sample"/>.</summary>
    public Expr Successes => Expr.If(Below(0.5, Chance), Trials - draw, draw);

    /// <summary>Gives a lane the stream for its draws, which does not move with its path.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Seed(LaneBlock block, int lane, RandomStream random) =>
        block.SetStreamAt(firstRandomWord, lane, random);

    public void Sample(LaneBlock block)
    {
        for (ulong left = tryFirstCandidate.Run(block.Rows, block.Count); left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left);
            double n = block[Trials, lane];
            double p = block[rarerChance, lane];
            bool hasCandidate = block[height, lane] < double.PositiveInfinity;
            if (!hasCandidate || !Binomial.IsUnderProbability(block[height, lane], block[draw, lane], n, p))
            {
                RandomStream random = block.StreamAt(firstRandomWord, lane);
                block[draw, lane] = Binomial.Sample(n, p, ref random);
                block.SetStreamAt(firstRandomWord, lane, random);
            }
        }
    }

    // The names are those of Binomial.
    private void WriteFirstCandidate(LaneProgram program)
    {
        Expr u = program.Let(program.Uniform(firstRandomWord) - 0.5);
        Expr v = program.Uniform(firstRandomWord);
        program.NewPass();
        program.Set(rarerChance, Least(Chance, 1 - Chance));
        Expr mean = program.Let(Trials * rarerChance);
        Expr variance = program.Let(mean * (1 - rarerChance));
        Expr sd = program.Let(Sqrt(variance));
        Expr b = program.Let(1.15 + 2.53 * sd);
        Expr a = program.Let(-0.0873 + 0.0248 * b + 0.01 * rarerChance);
        Expr perMargin = program.Let(1 / (0.5 - Abs(u)));
        Expr whole = Floor(mean);
        Expr k = program.Let(whole + Floor((2 * a * perMargin + b) * u + (mean - whole) + 0.5));

        program.NewPass();
        Expr hasCandidate = All(AtMost(Binomial.MinRejectionMean, mean), AtMost(0, k), AtMost(k, Trials));
        Expr heightOfCandidate = v * (2.83 * b + 5.1) * sd / (b * (a * perMargin * perMargin + b));
        program.Set(draw, Expr.If(hasCandidate, k, 0));
        program.Set(height, Expr.If(hasCandidate, heightOfCandidate, double.PositiveInfinity));

        program.NewPass();
        Expr distance = program.Let(Abs(k - Floor((Trials + 1) * rarerChance)));
        Expr perVariance = program.Let(1 / variance);
        Expr ratio = distance * perVariance;
        Expr error = ratio * (ratio * (distance * (1.0 / 3) + 0.625) + perVariance * (1.0 / 6) + 0.5);
        Expr logHeight = Expr.Apply(Op.Log, Expr.If(hasCandidate, height, 1));
        Expr isUnderBound = Below(logHeight, -0.5 * distance * ratio - error);
        Expr isAccepted = All(hasCandidate, Below(distance, 0.5 * variance - 1), isUnderBound);
        program.Flag(All(Below(0, mean), Not(isAccepted)));
    }
}
