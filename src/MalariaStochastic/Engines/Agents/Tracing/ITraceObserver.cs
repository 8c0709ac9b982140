namespace MalariaStochastic.Engines.Agents.Tracing;

/// <summary>The transition or the event that is firing. With neither, the path is being set up at time 0.</summary>
internal readonly record struct Cause(int? Transition = null, int? Event = null);

/// <summary>
/// An individual changes compartment, is born or dies. Individuals count from 1, and no number is used twice.
/// </summary>
internal readonly record struct Passage(double Time, long Individual, Cause Cause, int? From, int? To, double? Weight);

/// <summary>One spell of infection in one individual.</summary>
/// <param name="Number">Counts the spells from 1, as they begin.</param>
/// <param name="Individual">Who has it.</param>
/// <param name="Time">When it began, or when it was introduced.</param>
/// <param name="Generation">0 if it has no infector, and otherwise one more than its infector's.</param>
/// <param name="IsIntroduced">
/// Whether it was there at the start or placed by an event, so that its true beginning is unknown.
/// </param>
internal readonly record struct Infection(long Number, long Individual, double Time, int Generation, bool IsIntroduced);

/// <summary>The infection that was passed on, and the compartment that its carrier was in.</summary>
internal readonly record struct Infector(Infection Infection, int Compartment);

/// <summary>Receives what happens to the individuals of one replicate, in order of time.</summary>
internal interface ITraceObserver
{
    /// <summary>Whether the rest of the path may be left out.</summary>
    bool HasEnough => false;

    void Passed(in Passage passage) { }

    void Infected(in Infection infection, int compartment, Cause cause, Infector? infector);

    /// <summary>The carrier has recovered, died or been infected anew.</summary>
    void Ended(in Infection infection, double time) { }
}
