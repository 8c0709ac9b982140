namespace MalariaStochastic.Models;

/// <summary>One draw from a posterior, with the state that goes with it at the last row of the data.</summary>
/// <param name="Chain">Its chain, from 1.</param>
/// <param name="Iteration">Its place in the chain, from 1.</param>
/// <param name="Parameters">The fitted values, in the order of <see cref="Dynamics.Inputs"/>.</param>
/// <param name="State">The state, in the order of <see cref="Dynamics.Names"/>, or nothing if none was kept.</param>
internal sealed record FittedDraw(int Chain, int Iteration, double[] Parameters, double[] State);
