namespace Usbp.Engine;

/// <summary>A candidate's description, reduced to the endpoint addresses that it takes.</summary>
internal sealed class DriverNeeds
{
    private readonly int[] demandOf;

    public DriverNeeds(Candidate candidate, UsbSpeed maxSpeed)
    {
        Candidate = candidate;
        demandOf = new int[Description.Endpoints.Count];
        foreach (var usbInterface in Description.Interfaces)
        {
            var first = Demands.Count;
            foreach (var setting in usbInterface.Settings)
            {
                AddSetting(setting, first, maxSpeed);
            }
        }
    }

    public Candidate Candidate { get; }

    public string Name => Candidate.Name;

    public DriverDescription Description => Candidate.Description;

    public List<Demand> Demands { get; } = [];

    /// <summary>The place in <see cref="Demands"/> of the address that the endpoint uses.</summary>
    public int DemandOf(UsbEndpoint endpoint) => demandOf[endpoint.Ordinal];

    private void AddSetting(AlternateSetting setting, int firstOfInterface, UsbSpeed maxSpeed)
    {
        // For each type and direction, where to look for the next demand that this setting has not used yet.
        Span<int> next = stackalloc int[8];
        next.Fill(firstOfInterface);
        foreach (var endpoint in setting.Endpoints)
        {
            // No endpoint is larger at a slower speed, so a slot that fits the fastest fits them all.
            var bytes = EndpointShape.Of(endpoint.Need, maxSpeed).BytesPerInterval;
            var demand = new Demand(Name, endpoint.Type, endpoint.Direction, bytes, endpoint.PreferredNumber);
            ref var index = ref next[((int)endpoint.Type << 1) | (int)endpoint.Direction];
            while (index < Demands.Count && !Demands[index].IsSameKind(demand))
            {
                index++;
            }

            if (index == Demands.Count)
            {
                Demands.Add(demand);
            }
            else
            {
                var shared = Demands[index];
                var preferred = shared.PreferredNumber ?? demand.PreferredNumber;
                Demands[index] = shared with { Bytes = Math.Max(shared.Bytes, bytes), PreferredNumber = preferred };
            }

            demandOf[endpoint.Ordinal] = index++;
        }
    }
}
