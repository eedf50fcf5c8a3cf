namespace Usbp.Engine;

/// <summary>The counters and facts of one named driver. A replacement that takes over inherits them.</summary>
internal sealed class DriverLedger
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, DriverCounter> counters = [];
    private readonly Dictionary<string, string> properties = [];
    private readonly EndpointCounters?[] endpoints = new EndpointCounters?[32];
    private DriverProgress? progress;

    /// <summary>The transfers of all endpoints, which show that a driver is alive.</summary>
    public long Transfers => endpoints.Sum(endpoint => endpoint?.Transfers ?? 0);

    public bool InCallout => Array.Exists(endpoints, endpoint => endpoint is { InCallout: true });

    public EndpointCounters For(EndpointAddress address) => LazyInitializer.EnsureInitialized(ref endpoints[address.Index], () => new());

    public DriverCounter GetCounter(string name)
    {
        lock (gate)
        {
            return counters.TryGetValue(name, out var counter) ? counter : counters[name] = new DriverCounter();
        }
    }

    public void SetProperty(string name, string? value)
    {
        lock (gate)
        {
            if (value is null)
            {
                properties.Remove(name);
            }
            else
            {
                properties[name] = value;
            }
        }
    }

    public void SetProgress(DriverProgress? value)
    {
        lock (gate)
        {
            progress = value;
        }
    }

    public DriverStatus Snapshot(IEnumerable<EndpointConfiguration> placed)
    {
        lock (gate)
        {
            return new DriverStatus
            {
                Counters = counters.ToDictionary(pair => pair.Key, pair => pair.Value.Value),
                Properties = new Dictionary<string, string>(properties),
                Progress = progress,
                Endpoints = [.. placed.Select(Snapshot)],
            };
        }
    }

    private EndpointStatus Snapshot(EndpointConfiguration endpoint)
    {
        var totals = For(endpoint.Address);
        return new() { Address = endpoint.Address, Type = endpoint.Type, Transfers = totals.Transfers, Bytes = totals.Bytes, Errors = totals.Errors };
    }
}
