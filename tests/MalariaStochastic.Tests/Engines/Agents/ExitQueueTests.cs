using CsCheck;
using MalariaStochastic.Engines.Agents;

namespace MalariaStochastic.Tests.Engines.Agents;

public class ExitQueueTests
{
    [Fact]
    public void The_earliest_appointment_is_first_after_any_additions_and_cancellations() =>
        Gen.Select(Gen.Int[0, 60], Gen.Int[0, 40])
            .Array[0, 300]
            .Check(100, changes =>
            {
                var timers = new ExitQueue();
                Dictionary<int, double> truth = [];
                foreach ((int individual, int due) in changes)
                {
                    if (truth.Remove(individual))
                    {
                        timers.Cancel(individual);
                    }
                    else
                    {
                        timers.Add(new(truth[individual] = due, individual, 0));
                    }

                    Assert.Equal(truth.Values.DefaultIfEmpty(double.PositiveInfinity).Min(), timers.NextDue);
                    Assert.True(truth.Count == 0 || truth[timers.Next.Individual] == timers.NextDue);
                }
            });
}
