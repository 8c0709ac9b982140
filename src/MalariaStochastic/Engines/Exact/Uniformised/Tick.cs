using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// One tick in every lane: a pick between 0 and <see cref="UniformisationRate"/>. Below <see cref="Common"/> it fires a common channel, by its
/// lower bound if its rate depends on time. Above the total it fires nothing. In between the lane is flagged for a
/// <see cref="ScalarFallback"/>. A lane is also flagged, and does not tick, if it has no ticks left, has outgrown its pace or needs attention.
/// </summary>
internal sealed class Tick
{
    public Tick(LaneModel model, InstructionSet set)
    {
        HashSet<Channel> rare = RareChannels.Of(model);
        Channel[] common = [.. Channels.InOrder(model.Channels.Where(channel => !rare.Contains(channel)))];
        Rare = [.. model.Channels.Where(rare.Contains).SelectMany(channel => channel.Transitions)];
        Varying =
        [
            .. model.Channels.SelectMany(channel => channel.Transitions).Where(j => model.Dynamics.Rates[j].UsesTime),
        ];
        Expr Lower(int j) => model.Forms.Of(j, model.Bounds.Lower[j]);

        var rows = new RowLayout(model.Rows.SharedCount);
        (UniformisationRate, Left, Ticks, End, Headroom, FirstHeldRow) = (
            rows.Add(),
            rows.Add(),
            rows.Add(),
            rows.Add(),
            rows.Add(),
            rows.Count
        );
        var factors = new HeldFactors(
            [.. common.SelectMany(channel => channel.Change).Select(term => term.Compartment)],
            rows
        );
        Dictionary<Expr, Expr> quick = common
            .SelectMany(channel => channel.Transitions)
            .Select(Lower)
            .Distinct()
            .ToDictionary(written => written, written => factors.Sum(written));
        ILookup<bool, Expr> unproved = Rare.Select(Lower)
            .Where(written => !model.Bounds.Signs.IsNonNegative(written))
            .ToLookup(factors.IsFixed);
        Expr[] signs =
        [
            .. unproved[false].Select(written => factors.Sum(written)),
            factors.Sum(Expr.Combine(Op.Min, [.. unproved[true]], 0)),
        ];
        Expr rareTotal = factors.Sum(Rare.Select(Lower));
        Expr boundGap = factors.SumOfDifferences(
            Varying.Select(j => (model.Forms.Of(j, model.Bounds.Upper[j]), Lower(j)))
        );
        PathRows = rows.Count - model.Rows.SharedCount;

        (Pick, Common) = (rows.Add(), rows.Add());
        var program = new LaneProgram(rows);
        Expr uniform = program.Uniform(model.Rows.Random);
        var sum = new RunningSum(model, program);
        sum.Add(common, Lower, written => quick[written]);
        foreach (Expr value in signs.Where(value => !value.Is(0)))
        {
            sum.CheckSign(value);
        }

        Write(model, program, sum, uniform, rareTotal + boundGap, common.Length);
        (Kernel, RowCount) = (program.Compile(set), rows.Count);

        Held = new(factors.Held);
        RareRates = new([.. Rare.Select(Lower)]);
        VaryingRates = new([.. Varying.SelectMany(j => new[] { model.Forms.Of(j, model.Bounds.Rates[j]), Lower(j) })]);
        BoundGap = new([Expr.Sum(Varying.Select(j => model.Forms.Of(j, model.Bounds.Upper[j]) - Lower(j)))]);
    }

    public LaneKernel Kernel { get; }

    public int RowCount { get; }

    /// <summary>How many of its own rows belong to a path.</summary>
    public int PathRows { get; }

    /// <summary>The rate at which ticks come.</summary>
    public Expr UniformisationRate { get; }

    /// <summary>How many of the <see cref="Ticks"/> are still to come.</summary>
    public Expr Left { get; }

    /// <summary>How many fall between the path's time and <see cref="End"/>.</summary>
    public Expr Ticks { get; }

    public Expr End { get; }

    /// <summary>The share by which the next pace is to exceed the total propensity.</summary>
    public Expr Headroom { get; }

    public bool HasFallback => Rare.Length + Varying.Length > 0;

    /// <summary>Where there are referrals, the last pick. It is infinite if the lane did not tick.</summary>
    public Expr Pick { get; }

    /// <summary>Where there are referrals, the part of the total that the kernel fires by itself.</summary>
    public Expr Common { get; }

    /// <summary>The values for the rows from <see cref="FirstHeldRow"/> on.</summary>
    public ScalarKernel Held { get; }

    public int FirstHeldRow { get; }

    /// <summary>The transitions of the rare channels.</summary>
    public int[] Rare { get; }

    /// <summary>Their propensities, or the lower bounds of these.</summary>
    public ScalarKernel RareRates { get; }

    /// <summary>The transitions whose rates depend on time.</summary>
    public int[] Varying { get; }

    /// <summary>For each of those, its propensity and then its lower bound.</summary>
    public ScalarKernel VaryingRates { get; }

    /// <summary>The sum of the gaps between their bounds.</summary>
    public ScalarKernel BoundGap { get; }

    private void Write(LaneModel model, LaneProgram program, RunningSum sum, Expr uniform, Expr referred, int channels)
    {
        program.Set(
            model.Rows.TotalRate,
            Expr.If(
                All(sum.NoneIsNegative, model.Checks.NothingIsDue(program)),
                sum.Total + referred,
                double.PositiveInfinity
            )
        );
        Expr ticks = All(AtMost(model.Rows.TotalRate, UniformisationRate), Below(0, Left));
        Expr pick = program.Let(Expr.If(ticks, uniform * UniformisationRate, double.PositiveInfinity));
        if (HasFallback)
        {
            program.Set(Pick, pick);
            program.Set(Common, sum.Total);
        }

        program.Flag(Any(Not(ticks), HasFallback ? All(AtMost(Common, pick), Below(pick, model.Rows.TotalRate)) : 0));
        program.Set(Left, Expr.If(ticks, Left + -1, Left));
        if (channels > RunningSum.MaxChannelsInSharedPass)
        {
            program.NewPass();
        }

        sum.Fire(pick);
    }
}
