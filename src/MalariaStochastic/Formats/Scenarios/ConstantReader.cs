using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads expressions of parameters, and checks their values while their places are still known.</summary>
internal sealed class ConstantReader(Scope scope, double[] parameters)
{
    public Expr Read(TomlValue written, string role, string range, Predicate<double> isInRange) =>
        Require(written.Expression(scope, role), written.Place, role, range, isInRange);

    public Expr Require(Expr constant, SourceSpan place, string role, string range, Predicate<double> isInRange)
    {
        double value = constant.Evaluate(parameters: parameters);
        return double.IsFinite(value) && isInRange(value)
            ? constant
            : throw new ScenarioException(
                FormattableString.Invariant(
                    $"{role} must be {(double.IsFinite(value) ? range : "a finite number")}, not {value}."
                ),
                place
            );
    }
}
