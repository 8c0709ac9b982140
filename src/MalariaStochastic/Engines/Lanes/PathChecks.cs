using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Writes the tests that every kernel makes before it moves a path. A kernel flags a path that fails them and leaves it
/// as it was, and <see cref="PathLifecycle"/> then finds the cause. The lifecycle repeats the tests in scalar code, so
/// they are compiled to give the same bits.
/// </summary>
internal sealed class PathChecks(LaneModel model)
{
    /// <summary>
    /// Gives the condition that no event's condition has changed and the monitored value is above its stopping level.
    /// It also adds the statements that track the lowest and highest monitored values.
    /// </summary>
    public Expr NothingIsDue(LaneProgram program)
    {
        BlockRows rows = model.Rows;
        Expr unchanged = ConditionsMatchFlags(program);
        if (model.Plan.MonitoredValue is not { } monitored)
        {
            return unchanged;
        }

        Expr value = program.Let(At(monitored, rows.Time), toTheBit: true);
        Expr isAboveLevel = Below(rows.StoppingLevel, value);
        program.Set(rows.Lowest, Expr.If(All(isAboveLevel, Below(value, rows.Lowest)), value, rows.Lowest));
        program.Set(rows.Highest, Expr.If(All(isAboveLevel, Below(rows.Highest, value)), value, rows.Highest));

        // Not the same as isAboveLevel: a level that has been reached is NaN, and then this must be true.
        return All(unchanged, Not(AtMost(value, rows.StoppingLevel)));
    }

    private Expr ConditionsMatchFlags(LaneProgram program)
    {
        const int ConditionsPerStatement = 16;
        List<Expr> matches = [];
        foreach (int e in model.Rules.Triggered)
        {
            Expr holds = program.Let(At(Truth(model.Dynamics.Events[e].When!), model.Rows.Time), toTheBit: true);
            matches.Add(Expr.Apply(Op.Equal, model.Rows.ConditionsHeld[e], holds));

            // No statement may grow with the model, or it would be too large to compile.
            if (matches.Count == ConditionsPerStatement)
            {
                matches = [program.Let(All(matches))];
            }
        }

        return All(matches);
    }
}
