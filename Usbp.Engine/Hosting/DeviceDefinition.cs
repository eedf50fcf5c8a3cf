namespace Usbp.Engine;

/// <summary>What a device is declared to be, by a command line, a settings file or <c>AddUsbp</c>.</summary>
internal sealed record DeviceDefinition
{
    /// <summary>Later ones have higher priority.</summary>
    public IReadOnlyList<DriverSpec> Drivers { get; init; } = [];

    public DeviceOptions Options { get; init; } = new();

    /// <summary>By name, which is matched in any letter case.</summary>
    public IReadOnlyDictionary<string, Personality> Personalities { get; init; } = new Dictionary<string, Personality>();

    /// <summary>The personality to start with, in place of <see cref="Drivers"/>.</summary>
    public string? Personality { get; init; }

    /// <summary>The drivers and options that the device starts with.</summary>
    /// <exception cref="SettingsException"><see cref="Personality"/> is not one of <see cref="Personalities"/>.</exception>
    public (IReadOnlyList<DriverSpec> Drivers, DeviceOptions Options) Resolve() => Resolve(Personality);

    public (IReadOnlyList<DriverSpec> Drivers, DeviceOptions Options) Resolve(string? personality)
    {
        var chosen = personality is null ? new Personality(Drivers) : Personalities[Spell(personality)];
        return (chosen.Drivers, chosen.Over(Options));
    }

    /// <summary>The name as it is declared, or null if it is not.</summary>
    public string? Find(string? personality) => Personalities.Keys.FirstOrDefault(key => DriverSpec.Same(key, personality));

    /// <exception cref="SettingsException">There is no such personality.</exception>
    public string Spell(string personality) =>
        Find(personality) ?? throw new SettingsException(TextFile.OneLine($"There is no personality '{personality}'. {Spelling.Suggest(personality, Personalities.Keys)}"));
}
