using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>All that the inner loop reads to accept and fire a group.</summary>
internal struct Move
{
    public int From;
    public int To;
    public int MonitoredChange;

    /// <summary>Whether the group does no more than move one individual, so that the inner loop can fire it.</summary>
    public bool IsSimple;

    /// <summary>
    /// The inner loop fires a candidate whose height is in a lower step than this. It is 0 unless simple.
    /// </summary>
    public ushort QuickSteps;
}

/// <summary>
/// Proposes a rate group, and a height that is uniform up to at least the group's upper bound. The candidate fires if
/// the height is below its propensity.
/// </summary>
/// <remarks>
/// Groups are drawn from an alias table of their upper bounds as they were when it was last filled, which are called
/// their ceilings. Filling it takes time in proportion to the model, so it is done seldom. Meanwhile a bound that falls
/// only wastes candidates, and the excess of one that rises above its ceiling is proposed from a tree of sums.
/// </remarks>
internal sealed class CandidateTable
{
    /// <summary>
    /// The bits of a random word that the alias table does not use choose one of this many steps of height.
    /// </summary>
    public const int HeightSteps = 1 << AliasTable.SpareBits;

    /// <summary>The group of a candidate that proposes nothing.</summary>
    public const int NoGroup = -1;

    // The share of the ticks that is set aside for the tree beyond its needs, so that their rate seldom has to change.
    private const double SpareShareOfTree = 0.25;
    private const double SpareShareOfTable = 0.002;

    private readonly RateGroup[] groups;
    private readonly Pair[] nodeBounds;
    private readonly double[] ceilings;
    private readonly Pair[] rateBounds;
    private readonly SumTree excess;
    private double totalOfCeilings;
    private double rateOfTree;

    // Minus the logarithm of the chance that a tick goes to the alias table.
    private double hazardOfTree;

    public CandidateTable(RejectionModel model, Pair[] nodeBounds)
    {
        this.nodeBounds = nodeBounds;
        groups = model.Groups;
        ceilings = new double[groups.Length];
        rateBounds = new Pair[groups.Length];
        excess = new SumTree(groups.Length);
        Alias = new AliasTable(groups.Length);
        Moves = [.. model.Moves];
    }

    public AliasTable Alias { get; }

    public Move[] Moves { get; }

    /// <summary>The rate at which candidates must be proposed.</summary>
    public double TickRate => totalOfCeilings + rateOfTree;

    /// <summary>The bounds on a group's propensity.</summary>
    public Pair BoundsOf(int group) => rateBounds[group];

    /// <summary>Makes every group's upper bound its ceiling. This changes <see cref="TickRate"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill()
    {
        for (int group = 0; group < groups.Length; group++)
        {
            ceilings[group] = ReadBounds(group).Second;
            SetQuickSteps(group);
        }

        if (excess.Total != 0)
        {
            excess.Clear();
        }

        totalOfCeilings = Alias.Fill(ceilings);
        SetRateOfTree();
    }

    /// <summary>
    /// Takes up new bounds for some outputs of the network, and tells whether <see cref="TickRate"/> changed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Update(ReadOnlySpan<int> outputs)
    {
        foreach (int group in outputs)
        {
            if (group >= groups.Length)
            {
                continue;
            }

            double aboveCeiling = PortableMath.QuickMax(ReadBounds(group).Second - ceilings[group], 0);
            SetQuickSteps(group);
            if (aboveCeiling != excess.Weights[group])
            {
                excess.Set(group, aboveCeiling);
            }
        }

        if (excess.Total <= rateOfTree && rateOfTree <= 2 * WantedRateOfTree())
        {
            return false;
        }

        SetRateOfTree();
        return true;
    }

    /// <summary>
    /// Draws how many ticks go to the alias table before one goes to the tree, which is a geometric number.
    /// </summary>
    public double DrawTicksBeforeExcess(ref RandomStream random) =>
        totalOfCeilings > 0 ? Math.Floor(random.NextExponential() / hazardOfTree) : 0;

    /// <summary>A candidate whose height is in a lower step than this is below the group's lower bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int SureSteps(int group)
    {
        double low = rateBounds[group].First;
        double sureShare = low > 0 ? PortableMath.QuickMin(low / ceilings[group], 1) : 0;
        return double.ConvertToIntegerNative<int>(sureShare * HeightSteps);
    }

    /// <summary>The height of a candidate from the alias table, within the step that its random word chose.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double HeightOf(int group, int step, ref RandomStream random) =>
        (step + random.NextUniform()) * (1.0 / HeightSteps) * ceilings[group];

    /// <summary>
    /// A candidate from the tree, whose height is above its ceiling. It may be <see cref="NoGroup"/>.
    /// </summary>
    public (int Group, double Height) ProposeExcess(ref RandomStream random)
    {
        double target = random.NextUniform() * rateOfTree;
        if (target >= excess.Total)
        {
            return (NoGroup, 0);
        }

        int group = excess.Find(target, out double aboveCeiling);
        return (group, ceilings[group] + aboveCeiling);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair ReadBounds(int group)
    {
        (double low, double high) = nodeBounds[groups[group].Node];
        double weight = groups[group].Weight;
        rateBounds[group] = new Pair(weight * low, high > 0 ? weight * high : 0);
        return rateBounds[group];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetQuickSteps(int group) =>
        Moves[group].QuickSteps = (ushort)(Moves[group].IsSimple ? SureSteps(group) : 0);

    private double WantedRateOfTree() => (1 + SpareShareOfTree) * excess.Total + SpareShareOfTable * totalOfCeilings;

    private void SetRateOfTree()
    {
        rateOfTree = WantedRateOfTree();
        hazardOfTree = PortableMath.Log(TickRate / totalOfCeilings);
    }
}
