namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>Which of the <see cref="TestValues"/> are positive.</summary>
[Flags]
internal enum TestSigns
{
    None = 0,
    Quadratic = 1,
    NullProduct = 2,
    OtherGrowth = 4,
}

/// <summary>Quantities that change sign at a curve's special points. Those that a curve lacks stay at -1.</summary>
/// <param name="Quadratic">The coefficient of the quadratic term along the null vector.</param>
/// <param name="NullProduct">The product of the left and right null vectors.</param>
/// <param name="OtherGrowth">The growth rate of the empty infected compartments that are not the invaders.</param>
internal sealed record TestValues(double Quadratic = -1, double NullProduct = -1, double OtherGrowth = -1)
{
    public TestSigns Signs =>
        (Quadratic > 0 ? TestSigns.Quadratic : TestSigns.None)
        | (NullProduct > 0 ? TestSigns.NullProduct : TestSigns.None)
        | (OtherGrowth > 0 ? TestSigns.OtherGrowth : TestSigns.None);

    /// <summary>It is 0 where any of them is.</summary>
    public double Product => Quadratic * NullProduct * OtherGrowth;
}
