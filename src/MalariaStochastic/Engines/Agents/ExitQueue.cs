namespace MalariaStochastic.Engines.Agents;

/// <summary>When an individual is to take a timed exit.</summary>
internal readonly record struct ScheduledExit(double Due, int Individual, int Transition);

/// <summary>
/// At most one scheduled exit for each individual, earliest first: a heap that knows where each one is, because an
/// individual who leaves by another route must be removed. The framework's queue does that only by searching.
/// </summary>
internal sealed class ExitQueue
{
    // Four children fill a cache line, and halve the levels that a large heap must fetch.
    private const int Fan = 4;

    private ScheduledExit[] heap = [];
    private int[] places = [];
    private int count;

    /// <summary>The earliest time, or infinity if there is none.</summary>
    public double NextDue { get; private set; } = double.PositiveInfinity;

    public ScheduledExit Next => heap[0];

    public void Clear()
    {
        count = 0;
        NextDue = double.PositiveInfinity;
    }

    public void Add(ScheduledExit exit)
    {
        if (count == heap.Length)
        {
            Array.Resize(ref heap, Individuals.NextCapacity(count));
        }

        if (exit.Individual >= places.Length)
        {
            Array.Resize(ref places, Individuals.NextCapacity(exit.Individual));
        }

        count++;
        Settle(count - 1, exit);
    }

    public void Cancel(int individual)
    {
        count--;
        if (places[individual] < count)
        {
            Settle(places[individual], heap[count]);
        }
        else if (count == 0)
        {
            Clear();
        }
    }

    // Moves a hole up or down to where the scheduled exit belongs.
    private void Settle(int hole, ScheduledExit exit)
    {
        while (hole > 0 && heap[(hole - 1) / Fan].Due > exit.Due)
        {
            int parent = (hole - 1) / Fan;
            Put(hole, heap[parent]);
            hole = parent;
        }

        while (Fan * hole + 1 < count)
        {
            int child = Fan * hole + 1;
            int end = Math.Min(child + Fan, count);
            double earliest = heap[child].Due;
            for (int other = child + 1; other < end; other++)
            {
                if (heap[other].Due < earliest)
                {
                    child = other;
                    earliest = heap[other].Due;
                }
            }

            if (earliest >= exit.Due)
            {
                break;
            }

            Put(hole, heap[child]);
            hole = child;
        }

        Put(hole, exit);
        NextDue = heap[0].Due;
    }

    private void Put(int place, ScheduledExit exit)
    {
        heap[place] = exit;
        places[exit.Individual] = place;
    }
}
