using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads expressions of parameters, and checks their values while their places are still known.</summary>
internal sealed class ConstantReader(Scope scope, double[] parameters)
{
    public Expr Read(TomlValue written, string role, string range, Predicate<double> isInRange) =>
        Require(written.Expression(scope, role), written, role, range, isInRange);

    public Expr Require(Expr constant, TomlValue written, string role, string range, Predicate<double> isInRange)
    {
        double value = constant.Evaluate(parameters: parameters);
        if (double.IsFinite(value) && isInRange(value))
        {
            return constant;
        }

        string wanted = double.IsFinite(value) ? range : "a finite number";
        throw written.Error(FormattableString.Invariant($"{role} must be {wanted}, not {value}."));
    }
}
