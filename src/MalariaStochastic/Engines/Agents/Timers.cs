namespace MalariaStochastic.Engines.Agents;

/// <summary>When an individual is to take a timed exit.</summary>
internal readonly record struct Appointment(double Due, int Individual, int Transition);

/// <summary>
/// At most one appointment for each individual, earliest first: a heap that knows where each one is, because an
/// individual who leaves by another route must be struck off. The framework's queue does that only by searching.
/// </summary>
internal sealed class Timers
{
    // Four children fill a cache line, and halve the levels that a large heap must fetch.
    private const int Fan = 4;

    private Appointment[] heap = [];
    private int[] places = [];
    private int count;

    /// <summary>The earliest time, or infinity if there is none.</summary>
    public double NextDue { get; private set; } = double.PositiveInfinity;

    public Appointment Next => heap[0];

    public void Clear() => (count, NextDue) = (0, double.PositiveInfinity);

    public void Add(Appointment appointment)
    {
        if (count == heap.Length)
        {
            Array.Resize(ref heap, Individuals.Grown(count));
        }

        if (appointment.Individual >= places.Length)
        {
            Array.Resize(ref places, Individuals.Grown(appointment.Individual));
        }

        Settle(count++, appointment);
    }

    public void Cancel(int individual)
    {
        if (places[individual] < --count)
        {
            Settle(places[individual], heap[count]);
        }
        else if (count == 0)
        {
            Clear();
        }
    }

    // Moves a hole up or down to where the appointment belongs.
    private void Settle(int hole, Appointment appointment)
    {
        for (int parent; hole > 0 && heap[parent = (hole - 1) / Fan].Due > appointment.Due; hole = parent)
        {
            Put(hole, heap[parent]);
        }

        for (int child; (child = Fan * hole + 1) < count; hole = child)
        {
            double earliest = heap[child].Due;
            for (int other = child + 1, end = Math.Min(child + Fan, count); other < end; other++)
            {
                if (heap[other].Due < earliest)
                {
                    (child, earliest) = (other, heap[other].Due);
                }
            }

            if (earliest >= appointment.Due)
            {
                break;
            }

            Put(hole, heap[child]);
        }

        Put(hole, appointment);
        NextDue = heap[0].Due;
    }

    private void Put(int place, Appointment appointment)
    {
        heap[place] = appointment;
        places[appointment.Individual] = place;
    }
}
