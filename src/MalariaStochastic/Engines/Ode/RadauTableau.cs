using System.Numerics;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// The five-stage Radau IIA method, whose nodes are the roots of P5(2x - 1) - P4(2x - 1) for Legendre's P.
/// </summary>
internal static class RadauTableau
{
    public const int Stages = 5;

    public static readonly double[] Nodes =
    [
        0.05710419611451768,
        0.2768430136381238,
        0.5835904323689168,
        0.8602401356562195,
        1.0,
    ];

    /// <summary>The real eigenvalue of the inverse Runge-Kutta matrix, then one of each conjugate pair.</summary>
    public static readonly Complex[] Eigenvalues =
    [
        new(6.2867047517292765, 0),
        new(3.655694325463572, 6.543736899360077),
        new(5.70095329867179, 3.2102656003085497),
    ];

    /// <summary>The right eigenvectors, each with 1 as its last entry.</summary>
    public static readonly Complex[][] Right =
    [
        [
            new(0.013576867344947943, 0),
            new(0.0016179004017190875, 0),
            new(0.07915785334744721, 0),
            new(0.41225608268046143, 0),
            new(1.0, 0),
        ],
        [
            new(-0.010242047817908826, -0.04767387729029572),
            new(0.05017286451737106, 0.09433181918161143),
            new(-0.23053953404341795, -0.1027030453801259),
            new(0.37789390224886127, -0.46674413033249434),
            new(1.0, 0),
        ],
        [
            new(-0.011478515255229515, 0.01401985889287541),
            new(-0.007668830749180163, -0.024708578426518527),
            new(0.01939846399882895, -0.08180035370375117),
            new(0.40760117128019907, -0.19968242788680252),
            new(1.0, 0),
        ],
    ];

    /// <summary>The left eigenvectors, scaled so that each times its right one is 1.</summary>
    public static readonly Complex[][] Left =
    [
        [
            new(27.697693775684087, 0),
            new(12.783337911304406, 0),
            new(3.20848938671343, 0),
            new(-0.9514904122489162, 0),
            new(0.7415504960259897, 0),
        ],
        [
            new(2.672093218917456, 1.8740299037199024),
            new(2.2968077838795806, -1.9924828681719424),
            new(-1.5181801617297122, -0.5222078208040094),
            new(0.5253300951157295, 0.5920492840689743),
            new(-0.13638930593214812, -0.22495888507839018),
        ],
        [
            new(-16.5209401067595, -4.305721989937646),
            new(-8.688476739531783, 4.849995704764404),
            new(-0.08606453162700278, 0.9573643198484372),
            new(-0.04958488899127132, 1.20934600304247),
            new(0.2656140579191533, -0.5237317439676688),
        ],
    ];

    /// <summary>The polynomial that is 1 at one node and 0 at the others and at 0, and its slope.</summary>
    public static (double Value, double Slope) Basis(int stage, double share)
    {
        double value = share / Nodes[stage];
        double slope = 1 / Nodes[stage];
        for (int other = 0; other < Stages; other++)
        {
            if (other == stage)
            {
                continue;
            }

            double gap = Nodes[stage] - Nodes[other];
            slope = (slope * (share - Nodes[other]) + value) / gap;
            value = value * (share - Nodes[other]) / gap;
        }

        return (value, slope);
    }
}
